import { expect, onTestFinished, test } from 'vitest';
import { startCluster } from '../../../scripts/redis-topologies.js';
import { slotOf } from '../../../src/redis/cluster/slot.js';
import { until } from '../../fixtures/redis.js';
import { clusterClient, keyOn, migration } from '../../fixtures/topologies.js';
import { upTo } from './setting.js';

test('channels work on every shard, and follow a slot to a node without the scripts', async () => {
  const servers = await startCluster();
  onTestFinished(servers.stop);
  const cluster = clusterClient(servers);
  const { primaries } = servers;

  for (const shard of [0, 1, 2]) {
    const name = keyOn(shard, 'jobs');
    const jobs = cluster.channel<number>(name, { capacity: 10, claimAfter: 2000 });
    const seen = new Set<number>();
    const consuming = jobs.consume((n) => seen.add(n), { concurrency: 4 });
    await jobs.sendAll(upTo(100));
    await until(async () => seen.size === 100);
    const sending = jobs.sendAll(upTo(1000).slice(100));
    await migration(slotOf(name), primaries[shard], primaries[(shard + 1) % 3], primaries).whole();
    await sending;
    await jobs.end();
    await consuming;
    expect([...seen].toSorted((a, b) => a - b)).toEqual(upTo(1000));
    expect([await jobs.size(), await jobs.deadLetters()]).toEqual([0, []]);
    await jobs.destroy();
    await jobs.close();
  }
});
