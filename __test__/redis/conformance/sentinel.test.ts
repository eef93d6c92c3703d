import type { Socket } from 'node:net';
import { expect, test } from 'vitest';
import { freePort } from '../../../scripts/redis-server.js';
import { rejection, signal } from '../../fixtures/peers.js';
import { scripted, until } from '../../fixtures/redis.js';
import { following, resp, sentinel, sentTo, type Belief } from './peers.js';

/** It always says that it is the primary. GET gives its name, and DEL ends the connection. */
const primary = (name: string) =>
  scripted(([command], socket) => {
    if (command === 'DEL') return (socket.end(), null);
    return command === 'ROLE' ? resp(['master']) : command === 'GET' ? resp(name) : undefined;
  });

test('a new link goes where the sentinels say now, and not where they last said', async () => {
  const [old, current] = [await primary('old'), await primary('current')];
  const belief = { port: old.port, epoch: 1 };
  const redis = following([await sentinel(belief)]);
  await redis.ready();
  await rejection(redis.del('link'));
  Object.assign(belief, { port: current.port, epoch: 2 });
  expect([await redis.get('name'), sentTo(old, 'HELLO').length]).toEqual(['current', 1]);
});

test('one sentinel of three that is behind misleads nobody by answering first', async () => {
  const [old, current] = [await primary('old'), await primary('current')];
  const [frozen, named] = [await scripted(() => null), await scripted(() => null)];
  const SENTINELS = resp([['ip', named.host, 'port', `${named.port}`]]);
  const behind = await sentinel({ port: old.port, epoch: 1, instead: { SENTINELS } });
  const informed = await sentinel({ port: current.port, epoch: 2 });
  const slow = signal<Socket>();
  informed.server.once('connection', (socket) => (socket.cork(), slow.resolve(socket)));
  const name = following([behind, frozen, informed]).get('name');
  // Meeting the sentinel that it names shows that the first report has been read.
  await until(async () => named.commands.length > 0);
  (await slow.promise).uncork();
  expect([await name, old.commands]).toEqual(['current', []]);
});

test('sentinels that are set up anew are believed, though a seed is gone for good', async () => {
  const [old, current] = [await primary('old'), await primary('current')];
  const belief = { port: old.port, epoch: 7 };
  const gone = { port: await freePort() };
  const redis = following([await sentinel(belief), await sentinel(belief), gone]);
  await redis.ready();
  await rejection(redis.del('link'));
  Object.assign(belief, { port: current.port, epoch: 0 });
  expect(await redis.get('name')).toBe('current');
});

test('the lists of replicas and of sentinels are needed only for what they are used for', async () => {
  const denied = '-NOPERM this user may not\r\n';
  const { port } = await primary('found');
  const modest = await sentinel({
    port,
    epoch: 1,
    instead: { REPLICAS: denied, SENTINELS: denied },
  });
  expect(await following([modest]).get('name')).toBe('found');
  expect((await rejection(following([modest], { role: 'replica' }).get('k'))).code).toBe('NOPERM');
});

test('a name is unknown only when every sentinel says so', async () => {
  const belief: Belief = { port: (await primary('found')).port, epoch: 1 };
  const unknown = { MASTER: '-ERR No such master with that name\r\n' };
  const ignorant = await sentinel({ ...belief, instead: unknown });
  const late = await sentinel(belief);
  const hangUp = (socket: Socket) => socket.destroy();
  late.server.on('connection', hangUp);
  const events: string[] = [];
  const redis = following([ignorant, late], { logger: ({ message }) => events.push(message) });
  const name = redis.get('name');
  await until(async () => events.some((message) => message.includes('knows no service')));
  late.server.off('connection', hangUp);
  expect(await name).toBe('found');
});

test('the error says so when no sentinel can be reached', async () => {
  const redis = following([{ port: await freePort() }], { reconnect: false });
  expect((await rejection(redis.ping())).message).toMatch(/no sentinel can be reached.*refused/i);
});
