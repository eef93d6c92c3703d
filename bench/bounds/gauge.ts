// What the bounds are measured with, and how a figure is shown.
import { setTimeout as pause } from 'node:timers/promises';

export const MIB = 2 ** 20;

/** One measurement, in a process of its own. It is given the address of a private Redis. */
export type Bound = (url: string) => Promise<void>;

export const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
export const bytes = (count: number): string => `${Math.round(count)} B`;
export const mebibytes = (count: number): string => `${(count / MIB).toFixed(1)} MiB`;
export const times = (ratio: number): string => `${ratio.toFixed(1)}x`;

/** Prints a figure beside its bound. A miss fails the command. */
export function report(
  what: string,
  value: number,
  bound: number,
  show: (value: number) => string,
  detail = '',
): void {
  const holds = value <= bound;
  const verdict = `${show(value).padStart(10)}  bound ${show(bound).padEnd(9)}${holds ? 'holds ' : 'MISSED'}`;
  console.log(`${what.padEnd(48)}${verdict}  ${detail}`.trimEnd());
  if (!holds) process.exitCode = 1;
}

export function check(actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`expected ${String(expected)}, got ${String(actual)}`);
}

/** The bytes that JavaScript can still reach, in the heap and in buffers. */
export function liveBytes(): number {
  // The second collection waits for the first one's buffers to be freed.
  globalThis.gc!();
  globalThis.gc!();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** The resident size, once V8's threads have had time to give back what is dead. */
export async function settledResident(): Promise<number> {
  for (let i = 0; i < 3; i++) {
    globalThis.gc!();
    await pause(100);
  }
  return process.memoryUsage.rss();
}
