import { expect, test, vi } from 'vitest';
import { client, sharedServer, userWith } from '../../fixtures/redis.js';

const clock = vi.hoisted(() => ({ skipped: 0 }));
vi.mock(import('../../../src/native/timers.js'), async (original) => {
  const timers = await original();
  return { ...timers, now: () => timers.now() + clock.skipped };
});

const HOUR = 3_600_000;
const server = sharedServer();

test("a reply is not used past its keys' expiry, though the server has announced none", async () => {
  const redis = client(server, { cache: { maxAge: 10 * HOUR } });
  const brief = Buffer.from([0xff, 0xfe]);
  await redis.set('lasting', 'a');
  await redis.call('SET', brief, 'b', 'PX', HOUR);
  const hits = async () => {
    const before = redis.stats().cacheHits;
    expect([await redis.get('lasting'), await redis.mget(['lasting', brief])]).toEqual([
      'a',
      ['a', 'b'],
    ]);
    await redis.ping();
    return redis.stats().cacheHits - before;
  };
  expect([await hits(), await hits()]).toEqual([0, 2]);
  clock.skipped += HOUR;
  expect(await hits()).toBe(1);
});

test('a user who may not ask for lifetimes still has a cache', async () => {
  const redis = client(server, {
    ...(await userWith(client(server), 'modest', '-pttl')),
    cache: {},
  });
  await redis.set('k', 'v');
  expect([await redis.get('k'), await redis.get('k'), redis.stats().cacheHits]).toEqual([
    'v',
    'v',
    1,
  ]);
});
