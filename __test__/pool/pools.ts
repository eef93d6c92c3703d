import { sharedChannel, ThreadPool, type ThreadPoolOptions } from 'millrace';
import { onTestFinished } from 'vitest';

export const jobsUrl = new URL('./jobs.js', import.meta.url);

/** A pool that ends with the test, its jobs, and the channels through which a test paces them. */
export function setUp(options: ThreadPoolOptions = { threads: 1 }) {
  const pool = new ThreadPool(options);
  onTestFinished(() => pool.stop({ timeout: 0 }));
  const jobs: any = pool.bind(jobsUrl);
  return { pool, jobs, begun: sharedChannel<any>(Infinity), gate: sharedChannel<any>(Infinity) };
}

export function cells(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}
