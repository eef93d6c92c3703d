import { clearTimeout, MAX_TIMER_DELAY, setTimeout } from '../native/timers.js';
import type { Guard } from '../task/index.js';
import { Hold } from '../task/internal.js';
import { currentExecutor } from './event-loop.js';
import { checkExecutor, type Executor } from './executor.js';

/**
 * Counts as outstanding work on the executor's context until it is released: `join` and a manual
 * `run` keep waiting, and the process stays alive.
 */
export function workGuard(executor: Executor = currentExecutor()): Guard {
  checkExecutor('workGuard', executor);
  const { context } = executor;
  const keepAlive: NodeJS.Timeout = setTimeout(() => keepAlive.refresh(), MAX_TIMER_DELAY);
  context?.workBegan();
  return new Hold(() => {
    clearTimeout(keepAlive);
    context?.workEnded();
  });
}
