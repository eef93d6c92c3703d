// Private clusters and sentinel groups on loopback.

import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from './redis-server.js';
import { ask } from './redis/ask.js';
import { Failure } from './steps/failure.js';

export { ask };

/** @typedef {import('./redis-server.js').RedisServer} RedisServer */

const SLOTS = 16_384;
const SETTLED_WITHIN_MS = 50_000;
const QUICK_SYNC = ['--repl-diskless-sync-delay', '0'];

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

/** @param {number} nodeTimeout */
function startNode(nodeTimeout) {
  const settings = Object.entries({
    'cluster-enabled': 'yes',
    'cluster-require-full-coverage': 'no',
    'cluster-node-timeout': nodeTimeout,
    'cluster-replica-validity-factor': 0,
    'repl-ping-replica-period': 1,
  }).flatMap(([name, value]) => [`--${name}`, `${value}`]);
  return startRedis({ args: [...settings, ...QUICK_SYNC] });
}

/**
 * Starts several servers at once. If one fails, the others are waited for, so that none is missed.
 * @template T
 * @param {number} length
 * @param {() => Promise<T>} start
 */
async function several(length, start) {
  const starts = Array.from({ length }, start);
  await Promise.allSettled(starts);
  return Promise.all(starts);
}

/**
 * Sets how often sentinels ask their servers for news, and announce themselves. Before Redis 7
 * they cannot be told, and merely take longer.
 * @param {(RedisServer & { password?: string | undefined })[]} sentinels
 * @param {number} info
 * @param {number} hello
 */
async function pace(sentinels, info, hello) {
  // A sentinel that has been kept off the CPU would otherwise do nothing for half a minute.
  const words = ['INFO-PERIOD', info, 'PUBLISH-PERIOD', hello, 'TILT-TRIGGER', SETTLED_WITHIN_MS];
  for (const sentinel of sentinels) {
    await ask(sentinel, 'SENTINEL', 'DEBUG', ...words).catch((error) => {
      if (!/unknown/i.test(error.message)) throw error;
    });
  }
}

/**
 * Three shards with a third of the slots each; the first `replicas` of them have a replica.
 * @param {{ replicas?: number, nodeTimeout?: number }} [options]
 */
export function startCluster({ replicas: replicaCount = 0, nodeTimeout = 15_000 } = {}) {
  return group(async (keep) => {
    const nodes = await several(3 + replicaCount, async () => {
      const server = keep(await startNode(nodeTimeout));
      return { ...server, id: String(await ask(server, 'CLUSTER', 'MYID')) };
    });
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
    // A replica is listed once it has replicated something. Gossip takes seconds to spread that,
    // and a greeting does it at once.
    const isWhole = everywhere(async (node) => {
      const listed = (await ask(node, 'CLUSTER', 'SLOTS')).flatMap(
        (/** @type {unknown[][]} */ range) => range.slice(2).map(([, , id]) => id),
      );
      const missing = replicas.filter(({ id }) => !listed.includes(id));
      for (const replica of missing)
        if (replica !== node) await ask(replica, 'CLUSTER', 'MEET', node.host, node.port);
      const info = await ask(node, 'CLUSTER', 'INFO');
      const agreed = ['state:ok', `known_nodes:${nodes.length}`];
      return missing.length === 0 && agreed.every((fact) => info.includes(`cluster_${fact}\r`));
    });
    await settled('the cluster to form', isWhole);
    // A greeting makes a node drop its older link to the greeter, and what was sent on it is lost.
    await settled(
      'the links between the nodes',
      everywhere(
        async (node) => !/disconnected|handshake/.test(await ask(node, 'CLUSTER', 'NODES')),
      ),
    );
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
    const sentinels = await several(3, async () => ({
      ...keep(await startRedis({ sentinel: config })),
      password: own,
    }));
    await pace(sentinels, 100, 100);
    for (const sentinel of sentinels) {
      await settled('the sentinels to meet', async () => {
        const [others, replicas] = [
          await ask(sentinel, 'SENTINEL', 'SENTINELS', name),
          await ask(sentinel, 'SENTINEL', 'REPLICAS', name),
        ];
        return (
          String(others).match(/flags,sentinel,/g)?.length === 2 &&
          !/disconnected/.test(`${others}${replicas}`) &&
          /master-link-status,ok/.test(String(replicas))
        );
      });
    }
    // Periods are also limits: a replica that has not reported for three is not promoted, and a
    // promotion that is not announced within four is undone.
    await pace(sentinels, 2000, 2000);
    return { name, primary, replica, sentinels };
  });
}
