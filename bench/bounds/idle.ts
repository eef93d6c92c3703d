// What idling costs. The connections need 10,200 descriptors, here and in their clients' process.
import { setTimeout as pause } from 'node:timers/promises';
import { spawn, ThreadPool } from 'millrace';
import { lines, listen, serve, type Socket } from 'millrace/net';
import { Redis } from 'millrace/redis';
import { Remote } from '../harness/remote.js';
import { bytes, check, liveBytes, percent, report, settledResident, type Bound } from './gauge.js';
import type * as Jobs from './jobs.js';

const CONNECTIONS = 10_000;
/** These come first and are not counted, so that compiled code is not charged to the rest. */
const WARM_UP = 200;
/** Long enough for a health check, and for V8 to give back its young generation. */
const IDLE_MS = 6000;
const PATIENCE_MS = 120_000;
const MAX_BYTES = 4096;
const MAX_CPU = 0.01;

/** Reports the share of one core that the whole process uses. */
async function idle(what: string): Promise<void> {
  await pause(500);
  const [usage, start] = [process.cpuUsage(), performance.now()];
  await pause(IDLE_MS);
  const { user, system } = process.cpuUsage(usage);
  report(`CPU of ${what}`, (user + system) / 1000 / (performance.now() - start), MAX_CPU, percent);
}

async function echoBytes(socket: Socket): Promise<void> {
  // The bound leaves a handler's buffer aside. This one is too small to matter, and is counted.
  const buffer = Buffer.allocUnsafe(16);
  for (let size; (size = await socket.readSome(buffer)) > 0;) {
    await socket.write(buffer.subarray(0, size));
  }
}

async function echoLines(socket: Socket): Promise<void> {
  for await (const line of lines(socket)) await socket.write([line, '\n']);
}

async function connections(reader: string, handler: (socket: Socket) => Promise<void>) {
  const listener = await listen();
  const server = spawn(() => serve(listener, handler));
  const clients = new Remote('the clients', new URL('./idle-clients.js', import.meta.url));
  await clients.ask({ port: listener.address.port }, PATIENCE_MS);
  await clients.ask(WARM_UP, PATIENCE_MS);
  await settledResident();
  await pause(IDLE_MS);
  const [resident, live] = [await settledResident(), liveBytes()];
  await clients.ask(CONNECTIONS, PATIENCE_MS);
  const burst = ((await settledResident()) - resident) / CONNECTIONS;
  await idle(`10,000 idle connections in ${reader}`);
  const each = ((await settledResident()) - resident) / CONNECTIONS;
  const detail = `${bytes((liveBytes() - live) / CONNECTIONS)} live; ${bytes(burst)} straight after connecting`;
  check(await clients.ask<number>(0, PATIENCE_MS), WARM_UP + CONNECTIONS);
  report(`Resident memory of one in ${reader}`, each, MAX_BYTES, bytes, detail);
  await clients.close();
  await server.cancel();
}

export const IDLE: Record<string, Bound> = {
  async client(url) {
    const redis = new Redis(url);
    await redis.ping();
    await redis.subscribe('news');
    const blocked = spawn(() => redis.blpop(['nothing'], 0));
    await idle('an idle client, subscribed and blocked');
    await blocked.cancel();
    await redis.close();
  },
  async listener() {
    const listener = await listen();
    const server = spawn(() => serve(listener, echoBytes));
    await idle('an idle listener');
    await server.cancel();
  },
  async pool() {
    const pool = new ThreadPool({ threads: 2 });
    const { increment } = pool.bind<typeof Jobs>(new URL('./jobs.js', import.meta.url));
    await Promise.all(Array.from({ length: 2000 }, (_, i) => increment(i)));
    await idle(`an idle pool of ${pool.stats().threads} workers`);
    await pool.close();
  },
  connections: () => connections('readSome', echoBytes),
  lines: () => connections('lines', echoLines),
};
