// What an idle listener and 10,000 idle connections cost. Each process needs that many descriptors.
//
//   node --expose-gc build/bench/sockets/idle.js [bytes | lines]

import { spawn } from 'millrace';
import { lines, listen, serve, type Socket } from 'millrace/net';
import { setTimeout as pause } from 'node:timers/promises';
import { Remote } from '../harness/remote.js';

const CONNECTIONS = 10_000;
/** These come first and are not counted, so that compiled code is not charged to the rest. */
const WARM_UP = 200;
/** Long enough for V8 to see that allocation has stopped, and give back its young generation. */
const IDLE_MS = 6000;
const PATIENCE_MS = 30_000;
const MAX_BYTES = 4096;
const MAX_CPU = 0.01;

const handlers: Record<string, (socket: Socket) => Promise<void>> = {
  async bytes(socket) {
    // The bound leaves a handler's buffer aside. This one is too small to matter, and is counted.
    const buffer = Buffer.allocUnsafe(16);
    for (let size; (size = await socket.readSome(buffer)) > 0;) {
      await socket.write(buffer.subarray(0, size));
    }
  },
  async lines(socket) {
    for await (const line of lines(socket)) await socket.write([line, '\n']);
  },
};

async function memory(collect: () => void): Promise<NodeJS.MemoryUsage> {
  for (let i = 0; i < 3; i++) {
    collect();
    await pause(100);
  }
  return process.memoryUsage();
}

/** The share of one core that the whole process uses. */
async function idleCpu(): Promise<number> {
  const [usage, start] = [process.cpuUsage(), performance.now()];
  await pause(IDLE_MS);
  const { user, system } = process.cpuUsage(usage);
  return (user + system) / 1000 / (performance.now() - start);
}

function report(what: string, value: number, bound: number, show: (n: number) => string): void {
  const verdict = value < bound ? 'holds' : 'MISSED';
  console.log(`${what.padEnd(36)}${show(value).padStart(9)}   under ${show(bound)}: ${verdict}`);
  if (value >= bound) process.exitCode = 1;
}

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
const bytes = (count: number): string => `${Math.round(count)} B`;

const handler = handlers[process.argv[2] ?? 'bytes'];
const collect = globalThis.gc;
if (handler === undefined || collect === undefined) {
  console.error('usage: node --expose-gc build/bench/sockets/idle.js [bytes | lines]');
  process.exit(2);
}

const listener = await listen();
const server = spawn(() => serve(listener, handler));
const clients = new Remote('the clients', new URL('./idle-clients.js', import.meta.url));
await clients.ask({ port: listener.address.port }, PATIENCE_MS);
report('CPU of an idle listener', await idleCpu(), MAX_CPU, percent);

await clients.ask(WARM_UP, PATIENCE_MS);
await memory(collect);
await pause(IDLE_MS);
const before = await memory(collect);
await clients.ask(CONNECTIONS, PATIENCE_MS);
const burst = await memory(collect);
report(`CPU of ${CONNECTIONS} idle connections`, await idleCpu(), MAX_CPU, percent);
const after = await memory(collect);
const open = await clients.ask<number>(0, PATIENCE_MS);
if (open !== WARM_UP + CONNECTIONS) throw new Error(`only ${open} connections stayed open`);

const each = (kind: keyof NodeJS.MemoryUsage): number => (after[kind] - before[kind]) / CONNECTIONS;
report('Live JavaScript memory, each', each('heapUsed') + each('external'), MAX_BYTES, bytes);
report('Resident memory, each', each('rss'), MAX_BYTES, bytes);
const straightAfter = (burst.rss - before.rss) / CONNECTIONS;
console.log(`Straight after connecting, with the young generation grown: ${bytes(straightAfter)}`);

await clients.close();
await server.cancel();
