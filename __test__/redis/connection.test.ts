import { expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { spawn, timeout } from '../../src/index.js';
import { Redis } from '../../src/redis/index.js';
import { skippingClock } from '../fixtures/clock.js';
import { HOST, rejection, seeded } from '../fixtures/peers.js';
import { client, failingClient, ownServer, relay, sharedServer, until } from '../fixtures/redis.js';

const server = sharedServer();
const nowhere = async () => ({ host: HOST, port: await freePort() });

test('an INCR whose reply is lost is reported, and not repeated', async () => {
  const link = await relay(server);
  const redis = client(link);
  await redis.ready();
  link.cutAfter.down = 0;
  expect(await rejection(redis.incr('once'))).toMatchObject({
    code: 'CONNECTION_LOST',
    sent: true,
  });
  expect(await redis.get('once')).toBe('1');
});

test.each([
  ['up', 4 * '*2\r\n$4\r\nECHO\r\n$5\r\n000-0\r\n'.length],
  ['down', 4 * '$5\r\n000-0\r\n'.length],
] as const)('cut at any byte going %s, no caller gets the reply of another', async (way, size) => {
  const link = await relay(server);
  const redis = client(link);
  for (let cut = 0; cut < size; cut++) {
    await redis.ready();
    link.cutAfter[way] = cut;
    const texts = [0, 1, 2, 3].map((i) => `${String(cut).padStart(3, '0')}-${i}`);
    const outcomes = await Promise.all(
      texts.map((text) => redis.echo(text).catch((error) => `${error.code} ${error.sent}`)),
    );
    const whole = Math.floor(cut / (size / 4));
    expect(outcomes).toEqual(texts.map((text, i) => (i < whole ? text : 'CONNECTION_LOST true')));
  }
});

test('a link cut in the middle of a long write leaves the calls behind it intact', async () => {
  const link = await relay(server);
  const redis = client(link);
  await redis.ready();
  link.cutAfter.up = 1000;
  const torn = rejection(redis.set('torn', Buffer.alloc(64 * 2 ** 20)));
  const behind = redis.request().incr('behind').call('EXISTS', 'torn').exec();
  expect(await torn).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
  expect(await behind).toEqual([1, 0]);
});

test('the database and the name hold after a restart', async () => {
  const first = await ownServer();
  const redis = client(first, { database: 3, clientName: 'worker-7' });
  await redis.ready();
  await first.stop();
  await until(async () => redis.state === 'reconnecting');
  await ownServer({ port: first.port });
  const clients = await redis.call('CLIENT', 'LIST');
  expect(clients).toMatch(/name=worker-7 .* db=3 /);
});

test('calls that give up while offline are never sent, and the rest go in order', async () => {
  const place = await nowhere();
  const redis = client(place);
  const random = seeded(3);
  const calls = Array.from({ length: 500 }, (_, i) => ({
    text: `${i}`.padEnd(random(300), '.'),
    canceled: i < 200 ? random(10) > 0 : random(4) === 0,
  })).map((call) => ({ ...call, task: spawn(() => redis.call('RPUSH', 'order', call.text)) }));
  for (const { task, canceled } of calls) if (canceled) await task.cancel();
  const timedOut = await rejection(timeout(5, () => redis.incr('never')));
  expect(timedOut).toMatchObject({ code: 'TIMEOUT', sent: false });

  await ownServer({ port: place.port });
  const kept = calls.filter((call) => !call.canceled).map((call) => call.text);
  expect(await redis.request().lrange('order', 0, -1).get('never').exec()).toEqual([kept, null]);
});

test('calls that gave up unsent no longer count against maxPending', async () => {
  const redis = client(await nowhere(), { maxPending: 2 });
  void rejection(redis.set('large', Buffer.alloc(10_000)));
  for (let i = 0; i < 5; i++) {
    expect((await rejection(timeout(1, () => redis.get('k')))).code).toBe('TIMEOUT');
  }
});

test('requestTimeout counts the wait for a connection, and says why there was none', async () => {
  const place = await nowhere();
  const clock = skippingClock();
  const { redis, failed } = failingClient(place, {
    requestTimeout: 100_000,
    connectTimeout: 600_000,
  });
  const outcome = rejection(redis.incr('n'));
  await failed;
  await clock.skip(100_000);
  const error = await outcome;
  expect(error).toMatchObject({ code: 'TIMEOUT', sent: false });
  expect(error.message).toMatch(new RegExp(`^INCR: there was no connection.*:${place.port}`));
});

test('a cancelled call that was sent takes effect, and its reply is discarded', async () => {
  const redis = client(server);
  await redis.ready();
  const call = spawn(() => redis.incr('sent'));
  await new Promise(process.nextTick);
  const outcome = rejection(call);
  await call.cancel();
  expect(await outcome).toMatchObject({ code: 'CANCELED', sent: true });
  expect(await redis.request().echo('mine').get('sent').exec()).toEqual(['mine', '1']);
});

test('a client outlives the task that made it', async () => {
  let redis!: Redis;
  await spawn(() => (redis = client(server)).ping()).cancel();
  expect(await redis.ping()).toBe('PONG');
});

test('ready() names an address that cannot be reached', async () => {
  const place = await nowhere();
  const clock = skippingClock();
  const { redis, failed } = failingClient(place, { connectTimeout: 10_000 });
  const unready = rejection(redis.ready());
  await failed;
  await clock.skip(10_000);
  expect(await unready).toMatchObject({
    code: 'ECONNREFUSED',
    message: expect.stringContaining(`${HOST}:${place.port}`),
  });
});

test('with reconnect off, the first failure is final', async () => {
  const refused = client(await nowhere(), { reconnect: false });
  expect(await rejection(refused.ping())).toMatchObject({ code: 'ECONNREFUSED', sent: false });

  const link = await relay(server);
  const redis = client(link, { reconnect: false });
  await redis.ready();
  link.cutAfter.down = 0;
  expect(await rejection(redis.ping())).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
  expect(await rejection(redis.ping())).toMatchObject({ code: 'CONNECTION_LOST', sent: false });
});

test.each([
  ['RESP3', []],
  ['RESP2', ['--rename-command', 'HELLO', '']],
])('passwords, under %s', async (_, args) => {
  const guarded = await ownServer({ args: ['--requirepass', 'p/ss+w@rd', ...args] });
  const admin = new Redis(`redis://:p%2Fss+w%40rd@${HOST}:${guarded.port}/2`);
  onTestFinished(() => admin.close());
  await admin.call('ACL', 'SETUSER', 'reader', 'on', '>letmein', '~*', '+get');
  expect(await client(guarded, { username: 'reader', password: 'letmein' }).get('k')).toBeNull();

  expect(await rejection(client(guarded).ping())).toMatchObject({ code: 'NOAUTH', sent: false });
  const wrong = client(guarded, { password: 'not-the-password' });
  for (const attempt of [() => wrong.ping(), () => wrong.ready(), () => wrong.get('k')]) {
    const error = await rejection(attempt());
    expect(error).toMatchObject({
      code: 'WRONGPASS',
      message: expect.stringContaining(`:${guarded.port}`),
    });
    expect(error.stack).not.toContain('not-the-password');
  }
});

test('a database that does not exist fails calls, rather than using another', async () => {
  const error = await rejection(client(server, { database: 999 }).set('astray', 1));
  expect(error).toMatchObject({ command: 'SELECT', sent: false });
  expect(await client(server).get('astray')).toBeNull();
});

test('a full server is waited for', async () => {
  const small = await ownServer({ args: ['--maxclients', '1'] });
  const first = client(small);
  await first.ready();
  const clock = skippingClock();
  const { redis: second, failed } = failingClient(small, { connectTimeout: 10_000 });
  const [waiting, unready] = [second.ping(), rejection(second.ready())];
  await failed;
  await clock.skip(10_000);
  expect((await unready).message).toContain('max number of clients reached');
  await first.close();
  expect(await waiting).toBe('PONG');
});

test('close() lets earlier calls finish, even before the first connection', async () => {
  const redis = client(server);
  const earlier = redis.set('parting', 'words');
  const closed = redis.close();
  expect(await rejection(redis.ping())).toMatchObject({ code: 'CLOSED', sent: false });
  expect((await rejection(redis.ready())).code).toBe('CLOSED');
  await Promise.all([closed, redis.close()]);
  expect([await earlier, redis.closed]).toEqual(['OK', true]);
});

test('close() does not wait for a reconnection', async () => {
  const redis = client(await nowhere(), { reconnect: { minDelay: 600_000 } });
  const waiting = [redis.ping(), redis.ready()].map(rejection);
  await redis.close({ timeout: Infinity });
  expect(await Promise.all(waiting)).toMatchObject([
    { code: 'CLOSED', sent: false },
    { code: 'CLOSED' },
  ]);
});

test('a stalled event loop trips neither the health check nor a timeout', async () => {
  const redis = client(server, { healthCheckInterval: 500, requestTimeout: 1000 });
  await redis.ready();
  const id = await redis.call('CLIENT', 'ID');
  const during = redis.ping();
  await new Promise(process.nextTick);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
  expect([await during, await redis.call('CLIENT', 'ID')]).toEqual(['PONG', id]);
});

test('faked timers stop neither commands nor reconnection', async () => {
  const link = await relay(server);
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const redis = client(link);
  const texts = Array.from({ length: 100 }, (_, i) => `${i}`);
  expect(await Promise.all(texts.map((text) => redis.echo(text)))).toEqual(texts);
  link.cutAfter.down = 0;
  await rejection(redis.ping());
  expect(await redis.ping()).toBe('PONG');
});
