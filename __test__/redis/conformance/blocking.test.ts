import type { Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { spawn } from '../../../src/index.js';
import { RawSocket } from '../../../src/native/socket.js';
import { RedisSync, shape } from '../../../src/redis/index.js';
import { rejection, signal } from '../../fixtures/peers.js';
import {
  client,
  PROTOCOLS,
  scripted,
  sharedServer,
  until,
  userWith,
} from '../../fixtures/redis.js';
import { resp, sentTo } from './peers.js';

const server = sharedServer();
const denial = ([name, verb]: string[]) =>
  name === 'CLIENT' && verb === 'UNBLOCK' ? '-NOPERM this user may not\r\n' : undefined;

test.each([
  [resp(['list', 'last']), ['list', 'last']],
  ['_\r\n', { code: 'CANCELED', sent: true }],
])('without CLIENT UNBLOCK, a cancelled pop hears the server out: %j', async (reply, outcome) => {
  const blocked = signal<Socket>();
  const peer = await scripted((words, socket) => {
    if (words[0] !== 'BLPOP') return denial(words);
    // As a server does, it drops what it had for a client that has hung up.
    blocked.resolve(socket.on('end', () => socket.destroy()));
    return null;
  });
  const redis = client(peer);
  let result: unknown;
  const pop = spawn(async () => {
    result = await redis.call('BLPOP', 'list', 0).catch((error) => error);
  });
  const socket = await blocked.promise;
  const ended = pop.cancel();
  await redis.ping();
  await redis.ping();
  socket.write(reply);
  await ended;
  expect(result).toMatchObject(outcome);
  expect(sentTo(peer, 'BLPOP')).toEqual([['BLPOP', 'list', '0.25']]);
});

test.each(PROTOCOLS)(
  'such a user still waits for as long as was asked (RESP%i)',
  async (protocol) => {
    const admin = client(server);
    const redis = client(server, { ...(await userWith(admin, 'modest', '-@admin')), protocol });
    await admin.call('CONFIG', 'RESETSTAT');
    const pops = Promise.all([
      redis.brpop('plain', 0),
      redis.as(shape.nodes).call('BRPOPLPUSH', 'nodes', 'moved', 0),
    ]);
    expect(await redis.call('BLPOP', 'empty', 0.3)).toBeNull();
    await until(async () => {
      const stats = String(await admin.call('INFO', 'commandstats'));
      return stats.match(/cmdstat_brpop(lpush)?:calls=([2-9]|\d\d)/g)?.length === 2;
    });
    await admin.request().rpush('plain', 'a').rpush('nodes', 'b').exec();
    expect(await pops).toMatchObject([{ key: 'plain', element: 'a' }, [{ value: 'b' }]]);
    expect((await rejection(redis.call('BLPOP', 'empty', -1))).message).toMatch(/negative/);
  },
);

test('a pop that fails while the right to unblock is being tried was not sent', async () => {
  const peer = await scripted((words) => (denial(words) ? null : undefined));
  const redis = client(peer);
  const pop = rejection(redis.call('BLPOP', 'list', 0));
  await until(async () => peer.commands.some(denial));
  await redis.close({ timeout: 0 });
  expect(await pop).toMatchObject({
    code: 'CLOSED',
    sent: false,
    message: expect.stringMatching(/^BLPOP/),
  });
});

test('RedisSync has the system watch its connection', () => {
  const setKeepAlive = vi.spyOn(RawSocket.prototype, 'setKeepAlive');
  const redis = new RedisSync(server.url);
  onTestFinished(() => (redis.close(), setKeepAlive.mockRestore()));
  redis.ready();
  expect(setKeepAlive).toHaveBeenCalledExactlyOnceWith(true, 10);
  expect(setKeepAlive).toHaveReturned();
});
