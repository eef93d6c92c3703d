// Private clusters and sentinel groups on loopback. They are put together with node-redis, so that
// a fault in our own client cannot shape the servers that it is tested against.

import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from './redis-server.js';
import { Failure } from './steps/failure.js';

/** @typedef {import('./redis-server.js').RedisServer} RedisServer */

const SLOTS = 16_384;
const SETTLED_WITHIN_MS = 50_000;
const QUICK_SYNC = ['--repl-diskless-sync-delay', '0'];

/**
 * Sends one command over a connection of its own. Replies are those of RESP2.
 * @param {{ url: string, password?: string | undefined }} server
 * @param {(string | number)[]} words
 * @returns {Promise<any>}
 */
export async function ask({ url, password }, ...words) {
  const { createClient } = await import('redis');
  const client = createClient({
    url,
    RESP: 2,
    ...(password && { password }),
    socket: { reconnectStrategy: false },
  });
  await client.on('error', () => {}).connect();
  try {
    return await client.sendCommand(words.map(String));
  } finally {
    client.destroy();
  }
}

/**
 * Servers have no event for agreeing with each other, so they are asked until they do.
 * @param {string} what
 * @param {() => Promise<unknown>} check
 */
export async function settled(what, check) {
  for (const deadline = Date.now() + SETTLED_WITHIN_MS; !(await check()); await sleep(25)) {
    if (Date.now() > deadline) throw new Failure(`gave up waiting for ${what}`);
  }
}

/**
 * Runs `assemble` with a way to start servers, all of which are stopped if it fails.
 * @template T
 * @param {(keep: (server: RedisServer) => RedisServer) => Promise<T>} assemble
 * @returns {Promise<T & { stop(): Promise<void> }>}
 */
async function group(assemble) {
  /** @type {RedisServer[]} */
  const servers = [];
  const stop = async () => void (await Promise.all(servers.map((server) => server.stop())));
  try {
    return { ...(await assemble((server) => (servers.push(server), server))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/**
 * A node also listens 10,000 above its port, so both are kept below the ephemeral range.
 * @param {number} nodeTimeout
 */
async function startNode(nodeTimeout) {
  const timing = [
    '--cluster-node-timeout',
    `${nodeTimeout}`,
    '--cluster-replica-validity-factor',
    '0',
  ];
  const args = [
    '--cluster-enabled',
    'yes',
    '--cluster-require-full-coverage',
    'no',
    ...timing,
    ...QUICK_SYNC,
  ];
  for (let attempt = 1; ; attempt++) {
    try {
      return await startRedis({
        port: randomInt(12_000, 22_000),
        args: [...args, '--repl-ping-replica-period', '1'],
      });
    } catch (error) {
      if (attempt === 10 || !/in use/i.test(String(error))) throw error;
    }
  }
}

/**
 * Three shards with a third of the slots each; the first `replicas` of them have a replica.
 * @param {{ replicas?: number, nodeTimeout?: number }} [options]
 */
export function startCluster({ replicas: replicaCount = 0, nodeTimeout = 15_000 } = {}) {
  return group(async (keep) => {
    /** @type {(RedisServer & { id: string })[]} */
    const nodes = [];
    while (nodes.length < 3 + replicaCount) {
      const server = keep(await startNode(nodeTimeout));
      nodes.push({ ...server, id: await ask(server, 'CLUSTER', 'MYID') });
    }
    const [primaries, replicas] = [nodes.slice(0, 3), nodes.slice(3)];
    const slots = Array.from({ length: SLOTS }, (_, slot) => slot);
    for (const [index, node] of nodes.entries()) {
      const own = slots.filter((slot) => Math.floor((3 * slot) / SLOTS) === index);
      if (own.length > 0) await ask(node, 'CLUSTER', 'ADDSLOTS', ...own);
      await ask(node, 'CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
    }
    for (const [index, node] of nodes.entries()) {
      for (const other of nodes.slice(0, index))
        await ask(node, 'CLUSTER', 'MEET', other.host, other.port);
    }
    /** @param {(node: RedisServer) => Promise<boolean>} check */
    const everywhere = (check) => async () => (await Promise.all(nodes.map(check))).every(Boolean);
    await settled(
      'the nodes to meet',
      everywhere(async (node) => (await ask(node, 'CLUSTER', 'SLOTS')).length === 3),
    );
    for (const [index, replica] of replicas.entries()) {
      await ask(replica, 'CLUSTER', 'REPLICATE', primaries[index]?.id ?? '');
    }
    // A replica is listed once it has replicated something.
    const isWhole = everywhere(async (node) => {
      const listed = (await ask(node, 'CLUSTER', 'SLOTS')).flatMap(
        (/** @type {unknown[]} */ range) => range.slice(2),
      );
      return (
        listed.length === nodes.length &&
        /cluster_state:ok/.test(await ask(node, 'CLUSTER', 'INFO'))
      );
    });
    await settled('the cluster to form', isWhole);
    const [{ host, port, url }] = /** @type {[RedisServer]} */ (/** @type {unknown} */ (primaries));
    return { host, port, url, primaries, replicas };
  });
}

/**
 * A primary, its replica and three sentinels, which watch them as the service `name`.
 * @param {{ password?: string, sentinelLines?: string[], downAfter?: number }} [options]
 */
export function startSentinels({ password, sentinelLines = [], downAfter = 30_000 } = {}) {
  return group(async (keep) => {
    const name = 'store';
    const args = [
      ...QUICK_SYNC,
      ...(password ? ['--requirepass', password, '--masterauth', password] : []),
    ];
    const primary = { ...keep(await startRedis({ args })), password };
    const follows = ['--replicaof', primary.host, `${primary.port}`];
    const replica = { ...keep(await startRedis({ args: [...args, ...follows] })), password };
    await settled('the replica to sync', async () =>
      /master_link_status:up/.test(await ask(replica, 'INFO', 'replication')),
    );

    const config = [
      `sentinel monitor ${name} ${primary.host} ${primary.port} 2`,
      `sentinel down-after-milliseconds ${name} ${downAfter}`,
      `sentinel failover-timeout ${name} 3000`,
      ...(password ? [`sentinel auth-pass ${name} ${password}`] : []),
      ...sentinelLines,
    ].join('\n');
    const own = /^requirepass (\S+)/m.exec(config)?.[1];
    const sentinels = [];
    while (sentinels.length < 3)
      sentinels.push({ ...keep(await startRedis({ sentinel: config })), password: own });
    for (const sentinel of sentinels) {
      await settled('the sentinels to meet', async () => {
        const [others, replicas] = [
          await ask(sentinel, 'SENTINEL', 'SENTINELS', name),
          await ask(sentinel, 'SENTINEL', 'REPLICAS', name),
        ];
        return others.length === 2 && /master-link-status,ok/.test(String(replicas));
      });
    }
    return { name, primary, replica, sentinels };
  });
}
