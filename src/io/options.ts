import { constants } from 'node:buffer';
import { checkCount, kindOf } from '../task/internal.js';

/** The default limit of whatever gathers a whole stream in memory. */
export const DEFAULT_MAX_SIZE = 64 * 1024 * 1024;

/** Returns a limit on bytes held in one buffer, lowered to what a buffer can hold. */
export function checkMaxSize(caller: string, maxSize: unknown): number {
  return Math.min(checkCount(`${caller}: maxSize`, maxSize), constants.MAX_LENGTH);
}

/** Returns `flag` if it is a boolean or is left out. */
export function checkFlag(name: string, flag: unknown): boolean | undefined {
  if (flag === undefined || typeof flag === 'boolean') return flag;
  throw new TypeError(`${name} must be true or false, not ${kindOf(flag)}`);
}
