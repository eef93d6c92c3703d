// How a hang is told from a slow machine. No check has any other time limit.
import { Worker } from 'node:worker_threads';
import { sleep, taskTree } from 'millrace';
import { fault } from './fault.js';

const TICK_MS = 100;
/** Two minutes, counted in ticks, so that time for which the process did not run is left out. */
const TICKS = 1200;

/** Starts the wait for `what`, which is a fault unless the function that it gives is called. */
export function expectSoon(what: () => string): () => void {
  let ticks = 0;
  const timer = setInterval(() => {
    if (++ticks === TICKS) fault(`still waiting for ${what()}\n${taskTree()}`);
  }, TICK_MS).unref();
  return () => clearInterval(timer);
}

export async function patiently<T>(what: string | (() => string), work: () => Promise<T>) {
  const arrived = expectSoon(typeof what === 'string' ? () => what : what);
  try {
    return await work();
  } finally {
    arrived();
  }
}

/** Polls for a state that has no event. */
export async function until(holds: () => boolean | Promise<boolean>): Promise<void> {
  while (!(await holds())) await sleep(10);
}

/** Ends the process if its event loop stops turning, which no timer of its own could report. */
export function watchEventLoop(): void {
  const silence = new Int32Array(new SharedArrayBuffer(4));
  setInterval(() => Atomics.store(silence, 0, 0), TICK_MS).unref();
  const workerData = { silence, tickMs: TICK_MS, ticks: TICKS };
  new Worker(new URL('./watchdog.js', import.meta.url), { workerData }).unref();
}
