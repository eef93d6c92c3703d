import { timeout } from '../task/index.js';
import { checkDuration, checkOptions, timeUntil } from '../task/internal.js';
import type { WaitOptions } from './types.js';

/** The names in `WaitOptions`. */
export const WAIT_OPTIONS = ['timeout', 'deadline'];

/** Runs `wait` within the time that `options` allow. */
export function within<T>(
  caller: string,
  options: WaitOptions,
  wait: () => Promise<T>,
  known: readonly string[] = WAIT_OPTIONS,
): Promise<T> {
  const ms = timeAllowed(caller, options, known);
  return ms === Infinity ? wait() : timeout(ms, wait);
}

/** The milliseconds that `options` allow. */
export function timeAllowed(
  caller: string,
  options: WaitOptions,
  known: readonly string[] = WAIT_OPTIONS,
): number {
  checkOptions(caller, options, known);
  let ms = Infinity;
  if (options.timeout !== undefined) ms = checkDuration(`${caller}: timeout`, options.timeout);
  if (options.deadline !== undefined) {
    ms = Math.min(ms, timeUntil(`${caller}: deadline`, options.deadline));
  }
  return ms;
}
