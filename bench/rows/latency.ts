import { runPaced } from '../harness/paced.js';
import type { Contender, Row } from '../harness/row.js';
import { millrace, peers, type Connect } from '../redis/clients.js';
import { gets } from '../redis/strings.js';

/** Well within what the better peers can carry, so that this is not a second test of throughput. */
const PER_SECOND = 20_000;
const KEYS = 64;
const { seed, caller } = gets(KEYS, 32);

function contender(name: string, role: Contender['role'], connect: Connect): Contender {
  return {
    name,
    role,
    async start({ redis }) {
      const client = await connect(redis!);
      const callers = Array.from({ length: KEYS }, (_, index) => caller(client, index));
      return { run: (ms) => runPaced(callers, PER_SECOND, ms), close: () => client.close() };
    },
  };
}

export default {
  work: 'p99 delay of GET at 20,000 a second, from when each was due',
  unit: 'command',
  metric: 'latency',
  floor: 1.1,
  goal: 1.4,
  redis: { seed },
  contenders: [
    contender('millrace', 'subject', millrace),
    ...Object.entries(peers).map(([name, connect]) => contender(name, 'peer', connect)),
  ],
} satisfies Row;
