import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { describe, expect, test } from 'vitest';
import { sleep, spawn, timeout } from '../../src/index.js';
import { skippingClock } from '../fixtures/clock.js';
import { rejection, seeded } from '../fixtures/peers.js';
import {
  blockedClients,
  client,
  ownServer,
  PROTOCOLS,
  scripted,
  sharedServer,
  until,
  userWith,
} from '../fixtures/redis.js';

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  const server = sharedServer();

  test('while BLPOP waits, GET answers and no timer trips', async () => {
    const redis = client(server, { protocol, healthCheckInterval: 750, requestTimeout: 1500 });
    await redis.ready();
    const popped = redis.call('BLPOP', 'jobs', 0);
    expect(await redis.get('k')).toBeNull();
    expect(await redis.call('BLPOP', 'idle', 1.8)).toBeNull();
    await redis.call('RPUSH', 'jobs', 'one');
    expect(await popped).toEqual(['jobs', 'one']);
  });

  test('a cancelled BLPOP lets go of the server, and its connection is used again', async () => {
    const redis = client(server, { protocol });
    const waiting = spawn(() => redis.call('BLPOP', 'nothing', 0));
    const outcome = rejection(waiting);
    await blockedClients(redis, 1);
    const connections = () =>
      redis.call('INFO', 'stats').then((text) => /connections_received:\d+/.exec(`${text}`)![0]);
    const before = await connections();
    await waiting.cancel();
    expect(await outcome).toMatchObject({ code: 'CANCELED', sent: true });
    await redis.call('RPUSH', 'nothing', 'kept');
    expect(await redis.call('BLPOP', 'nothing', 0)).toEqual(['nothing', 'kept']);
    expect(await connections()).toBe(before);
  });

  test('cancelled as an element arrives, BLPOP returns it or leaves it in the list', async () => {
    const redis = client(server, { protocol });
    const pusher = client(server);
    const random = seeded(protocol);
    const turns = async (count: number) => {
      for (; count > 0; count--) await new Promise(setImmediate);
    };
    const fates = new Set<string>();
    for (let i = 0; i < 300; i++) {
      const pop = spawn(() => redis.call('BLPOP', 'race', 0));
      const outcome = pop.then(
        (reply) => [(reply as string[])[1]],
        () => [],
      );
      if (i % 3 > 0) await blockedClients(pusher, 1);
      const push = () => pusher.call('RPUSH', 'race', i);
      if (i === 1) await pop.cancel();
      if (i === 2) await push();
      await Promise.all([
        turns(random(6)).then(() => pop.cancel()),
        i === 2 || turns(random(6)).then(push),
      ]);
      const [taken, [left]] = [
        await outcome,
        await pusher.multi().lrange('race', 0, -1).call('DEL', 'race').exec(),
      ];
      expect([...taken, ...left]).toEqual([`${i}`]);
      fates.add(taken.length === 1 ? 'returned' : 'stayed');
    }
    expect(fates.size).toBe(2);
  });
});

const server = sharedServer();

test('XREAD takes a connection of its own only with BLOCK', async () => {
  const redis = client(server);
  const own = await redis.call('CLIENT', 'ID');
  const idWith = async (...args: (string | number)[]) =>
    (
      await redis
        .request()
        .call('CLIENT', 'ID')
        .call('XREAD', ...args, '$')
        .exec()
    )[0];
  expect(await idWith('COUNT', 1, 'STREAMS', 'BLOCK')).toBe(own);
  expect(await idWith('block', 1, 'STREAMS', 's')).not.toBe(own);
});

test('WAIT stays on the connection that wrote, so it must have a timeout', async () => {
  const redis = client(server, { healthCheckInterval: 750, requestTimeout: 1500 });
  const own = await redis.call('CLIENT', 'ID');
  expect(await redis.request().call('CLIENT', 'ID').call('WAIT', 1, 1800).exec()).toEqual([own, 0]);
  expect(await rejection(redis.call('WAIT', 1, 0))).toBeInstanceOf(RangeError);
});

test('a cancelled request of several keeps the element that it had taken', async () => {
  const redis = client(server);
  await redis.call('RPUSH', 'first', 'taken');
  const both = spawn(() =>
    redis
      .request()
      .call('BLPOP', 'first', 0)
      .call('BLPOP', 'second', 0)
      .call('BLPOP', 'third', 0)
      .exec(),
  );
  await blockedClients(redis, 1);
  await both.cancel();
  expect(await both).toEqual([['first', 'taken'], null, null]);
});

describe('no request to unblock is left to reach the next borrower', () => {
  /** Cancels a BLPOP whose own reply comes only after `answer` has had its way with the requests. */
  async function cancelSlowly(answer: (socket: Socket) => string | null) {
    const blocked: Socket[] = [];
    let asks = 0;
    const peer = await scripted(([name, verb, id], socket) => {
      if (name === 'HELLO') return '%2\r\n+proto\r\n:3\r\n+id\r\n:7\r\n';
      if (verb === 'UNBLOCK' && id === '7') return asks++ === 0 ? answer(socket) : ':0\r\n';
      if (name !== 'BLPOP') return undefined;
      return blocked.push(socket) === 1 ? null : '_\r\n';
    });
    const redis = client(peer);
    await redis.ready();
    const waiting = spawn(() => redis.call('BLPOP', 'k', 0));
    await until(async () => blocked.length === 1);
    const canceled = waiting.cancel();
    await until(async () => asks > 0);
    await redis.request({ resend: true }).ping().exec();
    // Timers fire in order, so any repeat that was due has been sent before the second PING.
    await sleep(5);
    await redis.ping();
    blocked[0].write('-UNBLOCKED client unblocked\r\n');
    await canceled;
    await redis.call('BLPOP', 'k', 1);
    return { asks, reused: blocked[0] === blocked[1] };
  }

  test('one that has worked is not repeated', async () => {
    expect((await cancelSlowly(() => ':1\r\n')).asks).toBe(1);
  });

  test('after one whose answer was lost, the connection is not lent again', async () => {
    expect((await cancelSlowly((socket) => (socket.destroy(), null))).reused).toBe(false);
  });
});

test('a user who may not unblock can still cancel', async () => {
  const admin = client(server);
  const redis = client(server, await userWith(admin, 'modest', '-@admin'));
  const waiting = spawn(() => redis.call('BLPOP', 'modest', 0));
  const outcome = rejection(waiting);
  await blockedClients(admin, 1);
  await waiting.cancel();
  expect(await outcome).toMatchObject({ code: 'CANCELED', sent: true });
  await admin.call('RPUSH', 'modest', 'kept');
  expect(await redis.call('BLPOP', 'modest', 0)).toEqual(['modest', 'kept']);
});

test('past maxPooled, callers wait their turn with their arguments as they were', async () => {
  const redis = client(server, { maxPooled: 2 });
  const key = Buffer.from('turns');
  const pops = Array.from({ length: 5 }, () => redis.call('BLPOP', key, 0));
  const impatient = rejection(timeout(1, () => redis.call('BLPOP', 'turns', 0)));
  key.fill(0);
  await blockedClients(redis, 2);
  expect(await impatient).toMatchObject({ code: 'TIMEOUT', sent: false });
  expect(redis.stats().pending).toBe(5);
  await redis.call('RPUSH', 'turns', 1, 2, 3, 4, 5);
  expect((await Promise.all(pops)).map((reply) => (reply as string[])[1]).toSorted()).toEqual([
    '1',
    '2',
    '3',
    '4',
    '5',
  ]);
});

test('the wait for a pooled connection counts against requestTimeout', async () => {
  const clock = skippingClock();
  const redis = client(server, { maxPooled: 1, requestTimeout: 600_000 });
  await redis.ready();
  const error = await redis.watch('k', async (tx) => {
    await tx.ping();
    const outcome = rejection(redis.call('BLPOP', 'k', 0));
    await clock.skip(600_000);
    return outcome;
  });
  expect(error).toMatchObject({
    code: 'TIMEOUT',
    sent: false,
    message: expect.stringContaining('maxPooled'),
  });
});

test('close() unblocks what is blocked, and refuses what waits', async () => {
  const redis = client(server, { maxPooled: 1 });
  const calls = [0, 1].map(() => rejection(redis.call('BLPOP', 'never', 0)));
  await blockedClients(redis, 1);
  await redis.close({ timeout: Infinity });
  expect(await Promise.all(calls)).toMatchObject([
    { code: 'CLOSED', sent: true },
    { code: 'CLOSED', sent: false },
  ]);
});

test('a blocked command does not outwait a server that has frozen', async () => {
  const frozen = await ownServer();
  const redis = client(frozen, { healthCheckInterval: 750 });
  const waiting = rejection(redis.call('BLPOP', 'never', 0));
  await blockedClients(redis, 1);
  process.kill(frozen.pid, 'SIGSTOP');
  expect(await waiting).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
});

test('a server that never lets go loses the connection instead', async () => {
  const peer = await scripted(([name]) => (name === 'BLPOP' ? null : undefined));
  const clock = skippingClock();
  const redis = client(peer, { requestTimeout: 300_000 });
  await redis.ready();
  const outcome = rejection(redis.call('BLPOP', 'k', 100));
  await until(async () => peer.commands.flat().includes('BLPOP'));
  await clock.skip(300_000);
  await clock.skip(100_000);
  await clock.skip(3000);
  expect(await outcome).toMatchObject({
    code: 'TIMEOUT',
    sent: true,
    message: expect.stringContaining('400000 ms'),
  });
});

test("close() keeps its deadline over a call that a watch's body left behind", async () => {
  const peer = await scripted(([name]) => (/GET|UNWATCH/.test(name) ? null : undefined));
  const redis = client(peer, { connectTimeout: 0, requestTimeout: 0, healthCheckInterval: 0 });
  const [left] = await redis.watch('k', (tx) => [rejection(tx.get('k'))]);
  await redis.close({ timeout: 0 });
  expect(await left).toMatchObject({ code: 'CLOSED' });
});

test.runIf(process.platform === 'linux')(
  'the system probes a blocked link, which cannot PING',
  async () => {
    const redis = client(server);
    const waiting = rejection(redis.call('BLPOP', 'probed', 0));
    await blockedClients(redis, 1);
    const [, port] = / addr=\S+:(\d+) .*cmd=blpop/.exec(`${await redis.call('CLIENT', 'LIST')}`)!;
    const hex = (number: unknown) => Number(number).toString(16).toUpperCase().padStart(4, '0');
    // After the state and the queues comes the timer that is running; 02 is that of keep-alive.
    const probed = new RegExp(`:${hex(port)} \\w+:${hex(server.port)} 01 \\S+ 02:`);
    await until(async () => probed.test(readFileSync('/proc/net/tcp', 'latin1')));
    await redis.close();
    await waiting;
  },
);
