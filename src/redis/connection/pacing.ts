import { isCrowded } from '../../native/driver.js';
import type { Outbox } from './outbox.js';

const ENOUGH_BYTES = 32 * 1024;
const FEWEST_CALLS = 4;
const FEWEST_CALLS_WHEN_CROWDED = 64;

/**
 * Whether to write without waiting for the end of the tick. With one write a tick, this thread and
 * the server would take turns to idle; with the pipeline in quarters, both work at once. A thread
 * that has other sockets to serve does not idle, so for it a system call saved is worth more.
 */
export function worthWritingNow({ queue, encoder }: Outbox, depth: number): boolean {
  const fewest = isCrowded() ? FEWEST_CALLS_WHEN_CROWDED : FEWEST_CALLS;
  return queue.length >= Math.max(depth >> 2, fewest) || encoder.size >= ENOUGH_BYTES;
}
