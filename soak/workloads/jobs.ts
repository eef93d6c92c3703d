// The pool's jobs. Each notes that it has begun, in memory that outlasts its worker.
import { workerData } from 'node:worker_threads';
import { MillraceError, sleep } from 'millrace';
import { Redis } from 'millrace/redis';
import { Ledger } from '../ledger.js';

const { memory, url } = workerData as { memory: SharedArrayBuffer; url: string };
const ledger = new Ledger(memory);
// Never closed, so that a worker dies with a socket open and often with a command under way.
const redis = new Redis(url, { reconnect: { minDelay: 5, maxDelay: 50 } });

export function echo(id: number, text: string): string {
  ledger.saw(id);
  return text;
}

export async function echoLater(id: number, text: string): Promise<string> {
  ledger.saw(id);
  await sleep(id % 3);
  return text;
}

export async function echoThroughRedis(id: number, text: string): Promise<unknown> {
  ledger.saw(id);
  return redis.call('ECHO', text);
}

export function fail(id: number): never {
  ledger.saw(id);
  throw new MillraceError('PLANNED', String(id));
}

export async function* count(id: number, length: number): AsyncGenerator<number> {
  ledger.saw(id);
  for (let i = 0; i < length; i++) yield i;
}

export function exit(id: number): never {
  ledger.saw(id);
  process.exit(1);
}

export function spin(id: number): never {
  ledger.saw(id);
  for (;;);
}
