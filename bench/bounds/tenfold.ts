// What ten times the size costs, in time and in memory.
import { liveBytes, mebibytes, report, times } from './gauge.js';

const MAX_RATIO = 12;
const ROUNDS = 3;

/** Does the work at one size, and calls `atPeak` when it holds the most. */
export type Sized = (size: number, atPeak: () => void) => Promise<void>;

async function held(work: Sized, size: number): Promise<number> {
  const before = liveBytes();
  let peak = before;
  await work(size, () => (peak = liveBytes()));
  return peak - before;
}

/** Milliseconds for one run. */
async function timed(work: Sized, size: number, runs: number): Promise<number> {
  liveBytes();
  const start = performance.now();
  for (let run = 0; run < runs; run++) await work(size, () => {});
  return (performance.now() - start) / runs;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

export function compare(what: string, small: number, large: number, show: (n: number) => string) {
  report(what, large / small, MAX_RATIO, times, `${show(small)}, then ${show(large)}`);
}

/** The small size runs ten times a round, so that it too pays for collecting its garbage. */
export async function tenfoldTime(what: string, size: number, work: Sized): Promise<void> {
  await timed(work, size, 3);
  const [small, large]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    small.push(await timed(work, size, 10));
    large.push(await timed(work, 10 * size, 1));
  }
  compare(`Time, ${what}`, median(small), median(large), (ms) => `${ms.toFixed(1)} ms`);
}

export async function tenfold(what: string, size: number, work: Sized): Promise<void> {
  await tenfoldTime(what, size, work);
  compare(`Memory, ${what}`, await held(work, size), await held(work, 10 * size), mebibytes);
}
