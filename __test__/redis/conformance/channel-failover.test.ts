import { expect, onTestFinished, test } from 'vitest';
import { client, ownServer, until } from '../../fixtures/redis.js';
import { following, sentinel } from './peers.js';

test('a channel goes on over a failover, and repeats only what the new primary never heard of', async () => {
  const old = await ownServer({ args: ['--repl-diskless-sync-delay', '0'] });
  const heir = await ownServer({ args: ['--replicaof', old.host, `${old.port}`] });
  const belief = { port: old.port, epoch: 1 };
  const redis = following([await sentinel(belief)]);
  const [jobs, idle] = ['jobs', 'idle'].map((name) => redis.channel<number>(name));
  onTestFinished(async () => void (await Promise.all([jobs.close(), idle.close()])));

  await jobs.sendAll([1, 2, 3, 4, 5]);
  const [done, forgotten, held] = await jobs.takeMany(3);
  await done.ack();
  const waiting = idle.receive();
  await redis.set('replicated', 1);
  const direct = client(heir);
  await until(() => direct.get('replicated').catch(() => null));
  await direct.call('REPLICAOF', 'NO', 'ONE');

  // These reach only the old primary.
  await forgotten.ack();
  const twice = await jobs.take();
  await twice.ack();

  Object.assign(belief, { port: heir.port, epoch: 2 });
  await old.stop();
  await held.ack();
  await idle.send(0);
  await jobs.send(6);
  await jobs.end();

  const successor = redis.channel<number>('jobs', { claimAfter: 50, maxDeliveries: Infinity });
  onTestFinished(() => successor.close());
  const rest = new Map<number, string>();
  await successor.consume((value, { id }) => void rest.set(value, id));
  expect([...rest.keys()].toSorted()).toEqual([2, 4, 5, 6]);
  expect([rest.get(2), rest.get(4)]).toEqual([forgotten.id, twice.id]);
  expect([await waiting, await jobs.size(), await jobs.deadLetters()]).toEqual([0, 0, []]);
});
