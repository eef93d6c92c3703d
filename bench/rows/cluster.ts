import { runCallers } from '../harness/callers.js';
import type { Contender, RedisAddress, Row } from '../harness/row.js';
import { PATIENCE_MS, type Client } from '../redis/clients.js';
import { gets } from '../redis/strings.js';

const CALLERS = 512;
const { seed, caller } = gets(CALLERS, 32);

type Connect = (address: RedisAddress) => Promise<Pick<Client, 'get'>>;

function contender(name: string, role: Contender['role'], connect: Connect): Contender {
  return {
    name,
    role,
    async start({ redis }) {
      const client = (await connect(redis!)) as Client;
      const callers = Array.from({ length: CALLERS }, (_, index) => caller(client, index));
      return { run: (ms) => runCallers(callers, ms) };
    },
  };
}

const ioredis =
  (enableAutoPipelining: boolean): Connect =>
  async ({ host, port }) => {
    const { Cluster } = await import('ioredis');
    const cluster = new Cluster([{ host, port }], {
      enableAutoPipelining,
      slotsRefreshTimeout: PATIENCE_MS,
      lazyConnect: true,
    });
    await cluster.connect();
    return cluster;
  };

const nodeRedis =
  (commandOptions: object): Connect =>
  async ({ url }) => {
    const { createCluster } = await import('redis');
    return createCluster({
      rootNodes: [{ url }],
      commandOptions,
      defaults: { commandOptions } as object,
    }).connect();
  };

export default {
  work: `GET of 32 B over three shards, ${CALLERS} callers`,
  unit: 'command',
  metric: 'cpu',
  floor: 2.5,
  goal: 4,
  redis: { seed, cluster: true },
  contenders: [
    contender(
      'millrace',
      'subject',
      async ({ url }) => new (await import('millrace/redis')).RedisCluster(url),
    ),
    contender('ioredis', 'peer', ioredis(false)),
    contender('ioredis auto-pipelining', 'peer', ioredis(true)),
    contender('node-redis', 'peer', nodeRedis({})),
    contender('node-redis no timeout', 'peer', nodeRedis({ timeout: undefined })),
  ],
} satisfies Row;
