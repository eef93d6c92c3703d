import { tracingChannel } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { isCanceled, spawn } from '../../src/index.js';
import { Redis } from '../../src/redis/index.js';
import { rejection } from '../fixtures/peers.js';
import { client, ownServer, relay, sharedServer, userWith } from '../fixtures/redis.js';

const server = sharedServer();
const turn = () => new Promise(setImmediate);

test('state, its listeners and the log follow the connection', async () => {
  const link = await relay(server);
  const log: string[] = [];
  const redis = client(link, {
    logger: ({ level, event, connection }) => log.push(`${level} ${event} ${connection}`),
  });
  const states: unknown[] = [redis.state];
  redis.onStateChange((state, error) => states.push(error ? [state, error.code] : state));
  redis.onStateChange(() => states.push('a listener that was removed'))();
  await redis.ready();
  link.cutAfter.down = 0;
  await rejection(redis.ping());
  await redis.ping();
  await redis.close();
  await turn();
  expect(states).toEqual([
    'connecting',
    'ready',
    ['reconnecting', 'CONNECTION_LOST'],
    'ready',
    'closed',
  ]);
  expect(log).toEqual([
    'info connected commands',
    'warn disconnected commands',
    'info connected commands',
    'info closed commands',
  ]);
  expect(redis.stats().reconnects).toBe(1);
});

test('with reconnect off, a lost link is the state failed', async () => {
  const redis = client(server, { reconnect: false });
  await rejection(redis.call('CLIENT', 'KILL', 'SKIPME', 'no').then(() => redis.ping()));
  expect(redis.state).toBe('failed');
});

test('stats count commands and bytes', async () => {
  const redis = client(server);
  await redis.ready();
  const before = redis.stats();
  const calls = [redis.ping(), redis.request().ping().ping().exec()];
  expect(redis.stats().pending).toBe(2);
  await Promise.all(calls);
  expect(redis.stats()).toEqual({
    commands: 3,
    pending: 0,
    bytesSent: before.bytesSent + 3 * '*1\r\n$4\r\nPING\r\n'.length,
    bytesReceived: before.bytesReceived + 3 * '+PONG\r\n'.length,
    pushes: 0,
    reconnects: 0,
    cacheHits: 0,
  });
});

function traced() {
  const events: [string, any][] = [];
  const names = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];
  const subscribers: any = Object.fromEntries(
    names.map((name) => [name, (trace: any) => events.push([name, { ...trace }])]),
  );
  tracingChannel('millrace:redis').subscribe(subscribers);
  onTestFinished(() => void tracingChannel('millrace:redis').unsubscribe(subscribers));
  return events;
}

test('each call is traced from start to outcome', async () => {
  const redis = client(server, { database: 1 });
  const events = traced();
  expect(await redis.set('word', 'x')).toBe('OK');
  await rejection(redis.multi().get('word').incr('word').exec());
  expect(events.map(([name]) => name).join(' ')).toBe(
    'start end asyncStart asyncEnd start end error asyncStart asyncEnd',
  );
  expect(events[3][1]).toEqual({
    commands: ['SET'],
    transaction: false,
    peer: `127.0.0.1:${server.port}`,
    database: 1,
    result: 'OK',
  });
  expect(events[6][1]).toMatchObject({
    commands: ['GET', 'INCR'],
    transaction: true,
    error: { command: 'INCR' },
  });
});

test('no password reaches the log, a listener, a trace or an error', async () => {
  const guarded = await ownServer({ args: ['--requirepass', 'right-SECRET'] });
  const seen: unknown[] = [traced()];
  const logger = (entry: unknown) => seen.push(entry);
  const wrong = new Redis(`redis://:wrong-SECRET@${guarded.host}:${guarded.port}`, { logger });
  wrong.onStateChange((...args) => seen.push(args));
  seen.push(await rejection(wrong.ping()), wrong, wrong.stats());
  await wrong.close();
  const right = client(guarded, { password: 'right-SECRET', logger });
  await right.call('CONFIG', 'SET', 'requirepass', 'next-SECRET');
  seen.push(right, await right.subscribe('x').catch((error) => error));
  await turn();
  const text = inspect(seen, { depth: null, showHidden: true });
  expect(text).toContain('WRONGPASS');
  expect(text).not.toContain('SECRET');
});

test('credentials are asked for on each connection, under no task', async () => {
  const admin = client(server);
  const { username } = await userWith(admin, 'rotating');
  let password = 'secret';
  const asked: boolean[] = [];
  let redis!: Redis;
  await spawn(() => {
    redis = client(server, {
      credentials: async () => (asked.push(isCanceled()), { username, password }),
    });
    return redis.ready();
  }).cancel();
  expect(await redis.call('ACL', 'WHOAMI')).toBe(username);
  password = 'fresh';
  await admin.call('ACL', 'SETUSER', username, 'resetpass', '>fresh');
  const lost = new Promise((resolve) => redis.onStateChange(resolve));
  await admin.call('CLIENT', 'KILL', 'USER', username);
  await lost;
  expect([await redis.call('ACL', 'WHOAMI'), asked]).toEqual([username, [false, false]]);
});

test('a credentials function that fails, or hangs, is tried again', async () => {
  const answers = [
    () => Promise.reject(new Error('vault is down')),
    () => new Promise(() => {}),
    () => 'text',
    () => ({}),
  ];
  const log: string[] = [];
  const redis = client(server, {
    connectTimeout: 300,
    credentials: () => (answers.length > 1 ? answers.shift()! : answers[0])() as any,
    logger: ({ message }) => log.push(message),
  });
  expect(await redis.ping()).toBe('PONG');
  expect(log.slice(0, 3)).toEqual([
    expect.stringMatching(/credentials function .* failed: vault is down/),
    expect.stringMatching(/no answer from the credentials function/),
    expect.stringMatching(/must give \{ username, password \}, not a string/),
  ]);
});

test('a custom set-up runs on every connection, and its error fails the calls', async () => {
  const redis = client(server, { setup: [['incr', 'set-ups']] });
  await redis.ready();
  expect(await redis.watch('k', (tx) => tx.get('set-ups'))).toBe('2');
  expect(await rejection(client(server, { setup: [['NO-SUCH']] }).ping())).toMatchObject({
    command: 'NO-SUCH',
    sent: false,
  });
});

test.each([
  [{ setup: ['READONLY'] }, /list of commands/],
  [{ setup: [['CLIENT', 'REPLY', 'off']] }, /CLIENT REPLY is refused/],
  [{ setup: [['BLPOP', 'k', 0]] }, /blocks/],
  [{ setup: [['SET', 'k', null]] }, /argument 2/],
  [{ credentials: 'secret' }, /credentials must be a function/],
  [{ protocol: 4 }, /protocol must be 2 or 3/],
])('%j is named at construction', (options, message) => {
  expect(() => new Redis(options as any)).toThrow(message);
});
