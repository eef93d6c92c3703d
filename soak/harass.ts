// Random cancellation, by every means that a user has.
import { isCanceled, operation, race, sleep, spawn, timeout } from 'millrace';
import type { Dice } from './dice.js';
import { fault, hasCode } from './fault.js';

export const CANCELLATIONS = ['CANCELED', 'TIMEOUT'];

/** So that no ledger fills, however long a round takes. */
const MOST_STEPS = 20_000;

/** One step of an actor, which is repeated. */
export type Step = (dice: Dice) => Promise<unknown>;

/** Waits for some microtasks, a turn of the event loop, or a timer. */
export async function moment(dice: Dice): Promise<void> {
  const kind = dice.below(3);
  if (kind === 0) for (let left = dice.below(8); left > 0; left--) await undefined;
  else if (kind === 1) await operation((resolve) => void setImmediate(resolve));
  else await sleep(dice.below(4));
}

async function cancelSoon(dice: Dice, work: () => Promise<unknown>): Promise<void> {
  const controller = dice.oneIn(2) ? new AbortController() : undefined;
  const child = spawn(work, { signal: controller?.signal });
  moment(dice).then(
    () => (controller ? controller.abort() : void child.cancel()),
    () => {},
  );
  await child;
}

/**
 * Runs `work`, and half of the time cancels it at some early point. It may end by cancellation or
 * with one of the `expected` codes. Any other error is a fault, as is work that outlives the call,
 * or that completes and is reported as cancelled.
 */
export async function harass(
  dice: Dice,
  work: () => Promise<unknown>,
  expected: readonly string[] = [],
): Promise<void> {
  let state = 'idle' as 'idle' | 'running' | 'completed' | 'failed';
  const watched = async (): Promise<unknown> => {
    state = 'running';
    try {
      await work();
      // A task that gives `undefined` may still end as cancelled, for the sake of a child.
      return (state = 'completed');
    } catch (error) {
      state = 'failed';
      if (hasCode(error, CANCELLATIONS) || hasCode(error, expected)) throw error;
      fault('an operation failed in a way that nothing accounts for', error);
    }
  };
  const way = dice.below(6);
  try {
    if (way === 0) await timeout(dice.below(dice.pick([4, 40])), watched);
    else if (way === 1) await cancelSoon(dice, watched);
    else if (way === 2) await race([watched, () => moment(dice)]);
    else await watched();
  } catch (error) {
    // A race is decided by its first outcome, which may be the other arm's cancellation.
    if (state === 'completed' && way !== 2) fault('a cancellation beat completed work', error);
  }
  if (state === 'running') fault('work outlived the call that cancelled it');
}

/** Repeats `step` until the running task is cancelled, with pauses that let the others work. */
export async function repeat(dice: Dice, step: Step): Promise<void> {
  for (let steps = 0; steps < MOST_STEPS && !isCanceled(); steps++) {
    try {
      await step(dice);
      if (dice.oneIn(8)) await sleep(1);
    } catch (error) {
      if (!(isCanceled() && hasCode(error, ['CANCELED']))) fault('an actor failed', error);
    }
  }
}
