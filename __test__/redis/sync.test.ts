import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { sleep, spawn } from '../../src/index.js';
import { RedisSync } from '../../src/redis/index.js';
import { ownServer, PROTOCOLS, sharedServer } from '../fixtures/redis.js';

function open({ host, port }: { host: string; port: number }, options = {}) {
  const redis = new RedisSync({ host, port, ...options });
  onTestFinished(() => redis.close());
  return redis;
}

function thrown(call: () => unknown): any {
  try {
    call();
  } catch (error) {
    return error;
  }
  throw new Error('expected a throw');
}

const kill = (admin: RedisSync, id: unknown) => admin.call('CLIENT', 'KILL', 'ID', id as number);

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  const server = sharedServer();

  test('commands, requests and transactions give values', () => {
    const redis = open(server, { protocol });
    expect([redis.set('k', 'é'), redis.get('k'), redis.binary.get('k')]).toEqual([
      'OK',
      'é',
      Buffer.from('é'),
    ]);
    expect(redis.multi().call('HSET', 'h', 'f', 'v').hgetall('h').exec()).toEqual([1, { f: 'v' }]);
    expect(redis.request().incr('k').ping().outcomes()).toMatchObject([
      { ok: false },
      { value: 'PONG' },
    ]);
    expect(redis.request().exec()).toEqual([]);
    expect(thrown(() => redis.incr('k'))).toMatchObject({
      code: 'ERR',
      command: 'INCR',
      sent: true,
    });
    expect(thrown(() => redis.set('k', null as any))).toBeInstanceOf(TypeError);
    expect(thrown(() => redis.call('SELECT', 1))).toBeInstanceOf(TypeError);
  });

  test('watch runs its body again after a conflict', () => {
    const redis = open(server, { protocol });
    const seen: unknown[] = [];
    redis.watch('n', (tx) => {
      if (seen.push(tx.get('n')) < 3) redis.multi().incr('n').exec();
      tx.multi().set('n', 'done').exec();
    });
    expect([seen, redis.get('n')]).toEqual([[null, '1', '2'], 'done']);
  });
});

const server = sharedServer();

test('a pipeline larger than any buffer does not deadlock', () => {
  const value = 'x'.repeat(100_000);
  let request: any = open(server).request();
  for (let i = 0; i < 500; i++) request = request.echo(value);
  expect(request.exec().filter((reply: string) => reply === value)).toHaveLength(500);
});

test('a connection that ended while idle is replaced, and set up again', () => {
  const redis = open(server, { database: 4 });
  const final = open(server, { reconnect: false });
  for (const each of [redis, final]) kill(open(server), each.call('CLIENT', 'ID'));
  expect(redis.call('CLIENT', 'INFO')).toContain(' db=4 ');
  expect(thrown(() => final.ping())).toMatchObject({ code: 'CONNECTION_LOST', sent: false });
});

test('a write whose reply is lost is not repeated, unless it asks to be', () => {
  const redis = open(server);
  const cut = (key: string, options = {}) =>
    redis.request(options).incr(key).call('CLIENT', 'KILL', 'SKIPME', 'no').ping();
  expect(thrown(() => cut('once').exec())).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
  expect(thrown(() => cut('twice', { resend: true }).exec())).toMatchObject({
    code: 'CONNECTION_LOST',
    sent: true,
  });
  expect([redis.get('once'), redis.get('twice')]).toEqual(['1', '2']);
});

test('after WATCH and a lost link, EXEC is refused', () => {
  const redis = open(server);
  const error = thrown(() =>
    redis.watch('k', (tx) => {
      kill(redis, tx.call('CLIENT', 'ID'));
      tx.multi({ resend: true }).set('unguarded', 1).exec();
    }),
  );
  expect(error).toMatchObject({ code: 'CONNECTION_LOST', sent: false });
  expect(redis.watch('k', (tx) => tx.get('unguarded'))).toBeNull();
  expect(
    thrown(() => redis.watch('k', async (tx) => tx.get(await Promise.resolve('k')))).message,
  ).toMatch(/must not be async/);
});

test('a blocking command adds its own time, and a late reply reaches nobody', async () => {
  const slow = await ownServer();
  const redis = open(slow, { requestTimeout: 1200 });
  expect(redis.call('BLPOP', 'empty', 1.4)).toBeNull();
  process.kill(slow.pid, 'SIGSTOP');
  const error = thrown(() => redis.echo('late'));
  process.kill(slow.pid, 'SIGCONT');
  expect(error).toMatchObject({ code: 'TIMEOUT', sent: true });
  expect(redis.echo('mine')).toBe('mine');
});

test('what stops a connection is named', async () => {
  const port = await freePort();
  expect(thrown(() => open({ host: '127.0.0.1', port }).ping())).toMatchObject({
    code: 'ECONNREFUSED',
    sent: false,
    message: expect.stringContaining(`:${port}`),
  });
  expect(thrown(() => open(server, { username: 'nobody', password: 'x' }).ready()).code).toBe(
    'WRONGPASS',
  );
  expect(thrown(() => open(server, { credentials: async () => ({}) }).ping()).message).toMatch(
    /cannot wait/,
  );
});

test('a closed client, or a cancelled task, sends nothing', async () => {
  const redis = open(server);
  let refusal: unknown;
  await spawn(() =>
    sleep(Infinity).catch(() => (refusal = thrown(() => redis.incr('never')))),
  ).cancel();
  expect([refusal, redis.get('never')]).toMatchObject([{ code: 'CANCELED', sent: false }, null]);
  redis.close();
  expect([thrown(() => redis.ping()).code, thrown(() => redis.watch('k', () => {})).code]).toEqual([
    'CLOSED',
    'CLOSED',
  ]);
});

test('a call past maxPendingBytes says that it was not sent', async () => {
  const redis = open(await ownServer(), { maxPendingBytes: 100 });
  expect(thrown(() => redis.get('k'.repeat(200)))).toMatchObject({ code: 'LIMIT', sent: false });
});
