// Every command has a time limit of its own, by the nearest means that each client has. That of
// node-redis covers only the wait to be written, so it is also tried with a timer around the call.
import { runCallers } from '../harness/callers.js';
import type { Contender, Row } from '../harness/row.js';
import { glide, ioredis, millrace, nodeRedis, type Connect } from '../redis/clients.js';
import { gets } from '../redis/strings.js';

const CALLERS = 64;
const LIMIT_MS = 20_000;
const { seed, caller } = gets(CALLERS, 32);

type Limit = (call: () => PromiseLike<unknown>) => PromiseLike<unknown>;

async function callersOf(client: ReturnType<Connect>, limit?: Limit) {
  const connected = await client;
  return Array.from({ length: CALLERS }, (_, index) => {
    const { call, check } = caller(connected, index);
    return { call: limit ? () => limit(call) : call, check };
  });
}

function peer(name: string, connect: Connect, limit?: Limit): Contender {
  return {
    name,
    role: 'peer',
    async start({ redis }) {
      const callers = await callersOf(connect(redis!), limit);
      return { run: (ms) => runCallers(callers, ms) };
    },
  };
}

const withTimer: Limit = (call) =>
  new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('timed out')), LIMIT_MS);
    call().then(
      (reply) => (clearTimeout(timer), resolve(reply)),
      (error) => (clearTimeout(timer), reject(error)),
    );
  });

export default {
  work: `GET of 32 B, each under its own timeout, ${CALLERS} tasks`,
  unit: 'command',
  metric: 'rate',
  floor: 1.8,
  goal: 3,
  redis: { seed },
  contenders: [
    {
      name: 'millrace',
      role: 'subject',
      async start({ redis }) {
        const { all, timeout } = await import('millrace');
        const callers = await callersOf(millrace(redis!), (call) => timeout(LIMIT_MS, call));
        return { run: (ms) => runCallers(callers, ms, all) };
      },
    },
    peer('ioredis', ioredis({ commandTimeout: LIMIT_MS })),
    peer(
      'ioredis auto-pipelining',
      ioredis({ commandTimeout: LIMIT_MS, enableAutoPipelining: true }),
    ),
    peer('node-redis', nodeRedis({ timeout: LIMIT_MS })),
    peer('node-redis with a timer', nodeRedis({ timeout: undefined }), withTimer),
    peer('valkey-glide', glide),
  ],
} satisfies Row;
