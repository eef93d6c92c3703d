// How numbers are written, in the terminal and in the documents alike.

import type { Spread } from './summary.js';

export function figure(value: number): string {
  return value.toLocaleString('en', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

export function range({ min, max }: Spread): string {
  return `${figure(min)} to ${figure(max)}`;
}

/** Rounded down, so that a ratio just short of its floor never reads as the floor. */
export function times(ratio: number): string {
  return (Math.floor(ratio * 100 + 1e-9) / 100).toFixed(2);
}
