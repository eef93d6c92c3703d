import { sleep, type Sender } from 'millrace';
import { threadId } from 'node:worker_threads';

export function reflect<T>(value: T): { value: T; threadId: number } {
  return { value, threadId };
}

export function fail(message: string): never {
  throw new RangeError(message);
}

export async function count(to: number, numbers: Sender<number>): Promise<void> {
  for (let n = 0; n < to; n++) await numbers.send(n);
  numbers.close();
}

/** Ends only if the job's copy of millrace is the one that its worker runs on. */
export async function waitForCancel(started: Sender<string>): Promise<void> {
  await started.send('started');
  await sleep(3_600_000);
}

export function exit(): never {
  process.exit(3);
}
