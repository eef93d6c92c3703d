import { expect, onTestFinished, test } from 'vitest';
import { ask, settled, startCluster } from '../../scripts/redis-topologies.js';
import { rejection, signal } from '../fixtures/peers.js';
import { clusterClient, keyOn, load } from '../fixtures/topologies.js';

async function start(options = {}) {
  const servers = await startCluster(options);
  onTestFinished(servers.stop);
  return servers;
}

const isPrimary = async (node: any) => (await ask(node, 'ROLE'))[0] === 'master';

// CLUSTER FAILOVER only starts an attempt, which the server gives up in silence after five seconds.
function promote(replica: any) {
  let askAgainAt = 0;
  return settled('the replica to take over', async () => {
    if (await isPrimary(replica)) return true;
    if (Date.now() < askAgainAt) return false;
    const accepted = await ask(replica, 'CLUSTER', 'FAILOVER').catch(() => false);
    if (accepted) askAgainAt = Date.now() + 6000;
    return false;
  });
}

test('a planned failover, a frozen primary and a dead one: nothing runs twice, and all settles', async () => {
  const servers = await start({ replicas: 3, nodeTimeout: 1500 });
  // With no health check, only the layout can tell the client to leave the frozen node.
  const cluster = clusterClient(servers, { healthCheckInterval: 0, requestTimeout: 0 });
  const tags = [0, 1, 2].map((shard) => `{${keyOn(shard, 'tag')}}`);
  const traffic = load(cluster, [...tags, ...tags]);
  const servedBy = (shard: number) =>
    settled('the client to move', async () => {
      const key = `${tags[shard]}probe`;
      await cluster.set(key, 'here').catch(() => {});
      return (
        (await isPrimary(servers.replicas[shard])) &&
        (await ask(servers.replicas[shard], 'GET', key)) === 'here'
      );
    });

  await settled('the load to begin', async () => traffic.calls.length > 50);
  await promote(servers.replicas[0]);
  await servedBy(0);

  process.kill(servers.primaries[1].pid, 'SIGSTOP');
  expect(await cluster.set(`${tags[2]}other`, 1)).toBe('OK');
  await servedBy(1);

  await servers.primaries[2].stop();
  await servedBy(2);
  const failures = await traffic.check({ lossless: false });
  expect(failures.length).toBeGreaterThan(0);
  for (const failure of failures)
    expect(failure).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
});

test('with a shard down for good, the others answer and the error has the real cause', async () => {
  const servers = await start();
  const cluster = clusterClient(servers, { requestTimeout: 2000 });
  const gap = signal();
  const news = await cluster.subscribe('news', { onGap: () => gap.resolve() });
  const subscribed = await Promise.all(
    servers.primaries.map(async (node) => (await ask(node, 'PUBSUB', 'NUMSUB', 'news'))[1]),
  );
  const [lost, other] = [subscribed.indexOf(1), subscribed.indexOf(0)];
  await servers.primaries[lost].stop();

  await gap.promise;
  await cluster.call('PUBLISH', 'news', 'moved');
  expect((await news.next()).value!.payload).toBe('moved');
  const [error, fine] = await Promise.all([
    rejection(cluster.get(keyOn(lost, 'k'))),
    cluster.set(keyOn(other, 'k'), 1),
  ]);
  expect([error, fine]).toMatchObject([
    { code: 'TIMEOUT', sent: false, message: expect.stringContaining('ECONNREFUSED') },
    'OK',
  ]);
  const partly = await rejection(
    cluster.request().get(keyOn(lost, 'k')).incr(keyOn(other, 'k')).exec(),
  );
  expect(partly).toMatchObject({ code: 'TIMEOUT', sent: true });
});
