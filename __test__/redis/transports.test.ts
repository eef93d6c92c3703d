import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { Redis, RedisSync, type RedisOptions } from '../../src/redis/index.js';
import { ca, client as clientIdentity, localhost } from '../fixtures/certificates.js';
import { rejection } from '../fixtures/peers.js';
import { sharedServer } from '../fixtures/redis.js';

const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
afterAll(() => rmSync(folder, { recursive: true }));
const file = (name: string, text: string) => (
  writeFileSync(join(folder, name), text),
  join(folder, name)
);

const path = join(folder, 'redis.sock');
const tlsPort = await freePort();
const server = sharedServer(
  Object.entries({
    unixsocket: path,
    requirepass: 'secret',
    'tls-port': `${tlsPort}`,
    'tls-cert-file': file('cert.pem', localhost.cert),
    'tls-key-file': file('key.pem', localhost.key),
    'tls-ca-cert-file': file('ca.pem', ca),
  }).flatMap(([name, value]) => [`--${name}`, value]),
);
const secureUrl = `rediss://:secret@localhost:${tlsPort}/2`;

function open(url: string, options?: RedisOptions) {
  const redis = new Redis(url, options);
  onTestFinished(() => redis.close());
  return redis;
}

describe.each([
  ['TLS', secureUrl, { tls: { ca, ...clientIdentity } }],
  ['a Unix socket', `unix://:secret@${path}?db=2`, {}],
])('over %s', (name, url, options) => {
  test('pipelines, long values, subscriptions and blocking commands work', async () => {
    const redis = open(url, options);
    const texts = Array.from({ length: 2000 }, (_, i) =>
      `${i}`.repeat(i % 500 === 0 ? 1_000_000 : i % 50),
    );
    const echoed = await Promise.all(texts.map((text) => redis.echo(text)));
    expect(echoed.every((text, i) => text === texts[i])).toBe(true);
    const news = await redis.subscribe(name);
    const [popped] = await Promise.all([
      redis.call('BLPOP', name, 0),
      redis.call('RPUSH', name, 'x'),
      redis.call('PUBLISH', name, 'y'),
    ]);
    expect([popped, (await news.next()).value!.payload]).toEqual([[name, 'x'], 'y']);
  });

  test('a lost link is replaced, in the same database', async () => {
    const redis = open(url, options);
    const cut = redis.request().call('CLIENT', 'KILL', 'SKIPME', 'no').ping().exec();
    expect(await rejection(cut)).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
    expect(await redis.call('CLIENT', 'INFO')).toContain(' db=2 ');
  });

  test('RedisSync works, and notices a link that has ended', () => {
    const redis = new RedisSync(url, options);
    const other = new RedisSync(url, options);
    const long = 'é'.repeat(3_000_000);
    expect(redis.echo(long) === long).toBe(true);
    other.call('CLIENT', 'KILL', 'SKIPME', 'yes');
    expect(redis.ping()).toBe('PONG');
    for (const each of [redis, other]) each.close();
  });
});

test.each([
  ['an unknown authority', {}, /trust|authority|issuer/i],
  ['another name', { ca, servername: 'elsewhere.test' }, /elsewhere\.test/],
  ['no certificate of our own', { ca }, /certificate/i],
])('%s fails calls at once, and is named', async (_, tls, message) => {
  const error = await rejection(open(secureUrl, { tls }).ping());
  expect(error).toMatchObject({ sent: false, message: expect.stringMatching(message) });
  expect(error.code).not.toBe('TIMEOUT');
});

test('a Unix socket that is not there is named', async () => {
  const missing = join(folder, 'missing.sock');
  expect(await rejection(open(missing, { reconnect: false }).ping())).toMatchObject({
    code: 'ENOENT',
    message: expect.stringContaining(missing),
  });
  expect(() => new Redis(server.url, { path })).toThrow(/not both/);
});
