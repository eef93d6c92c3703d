// The literals here are what users have stored. They are never to be edited.
import { expect, test } from 'vitest';
import { client, ownServer, sharedServer, until } from '../../fixtures/redis.js';
import { collect, fresh } from './setting.js';

const server = sharedServer();
const VERSION_1 = ['v', '1', 'codec', 'json', 'data', '{"to":"zoë","n":[1,null]}'];
const VALUE = { to: 'zoë', n: [1, null] };

test('a version-1 entry is read and written as specified', async () => {
  const redis = client(server);
  const key = 'millrace:channel:{mail}:entries';
  const mail = fresh(redis, 'mail').open();
  await redis.call('XADD', key, '1700000000000-0', ...VERSION_1);
  await redis.call('XADD', key, '*', 'data', '2', 'trace', 'abc', 'codec', 'json', 'v', '1');
  const [first, second] = await mail.takeMany(2);
  expect([first.id, first.value, second.value]).toEqual(['1700000000000-0', VALUE, 2]);
  await mail.send(VALUE);
  expect(await redis.call('XREVRANGE', key, '+', '-', 'COUNT', 1)).toEqual([
    [expect.any(String), VERSION_1],
  ]);
  await first.reject('why');
  const letter = 'v 1 id 1700000000000-0 group default reason rejected detail why deliveries 1';
  const copy = ['entry.v', '1', 'entry.codec', 'json', 'entry.data', VERSION_1[5]];
  expect(await redis.call('XRANGE', 'millrace:channel:{mail}:dead', '-', '+')).toEqual([
    [expect.any(String), [...letter.split(' '), ...copy]],
  ]);
});

test.each([
  ['version', /version 2/, ['v', '2', 'body', 'new']],
  ['undecodable', /"v"/, ['hello', 'world']],
  ['undecodable', /"data"/, ['v', '1', 'codec', 'json']],
  ['undecodable', /"codec"/, ['v', '1', 'data', '1']],
  ['undecodable', /"cbor"/, ['v', '1', 'codec', 'cbor', 'data', '1']],
  ['undecodable', /SyntaxError/, ['v', '1', 'codec', 'json', 'data', '{']],
  ['undecodable', /UTF-8/, ['v', '1', 'codec', 'json', 'data', Buffer.from([34, 255, 34])]],
  ['undecodable', /"v"/, Array.from({ length: 20_000 }, (_, n) => `f${n}`)],
])('an entry is set aside as %s, %s, and stops nothing', async (reason, detail, fields) => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const jobs = open();
  await redis.call('XADD', key(), '*', ...fields);
  await jobs.send('next');
  await jobs.end();
  expect(await collect(jobs)).toEqual(['next']);
  const [letter] = await jobs.deadLetters();
  expect(letter).toMatchObject({ reason, detail: expect.stringMatching(detail) });
  expect(letter.fields[String(fields[0])]).toEqual(Buffer.from(fields[1]));
  expect(await jobs.size()).toBe(0);
});

test('a codec carries bytes, as they were at the call', async () => {
  const codec = { name: 'raw', encode: (bytes: Buffer) => bytes, decode: (data: Buffer) => data };
  const jobs = fresh(client(server)).open({ codec });
  const bytes = Buffer.from([0, 255, 13, 10]);
  const sending = jobs.send(bytes);
  bytes.fill(1);
  await sending;
  expect(await jobs.receive()).toEqual(Buffer.from([0, 255, 13, 10]));
});

test('a consumer that only reads and acknowledges makes room', async () => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const jobs = open({ capacity: 1 });
  await jobs.send(0);
  await redis.call('XGROUP', 'CREATE', key(), 'go', '0');
  await redis.call('XREADGROUP', 'GROUP', 'go', 'one', 'STREAMS', key(), '>');
  expect(await jobs.trySend(1)).toBe(false);
  const [[id]] = (await redis.call('XRANGE', key(), '-', '+')) as string[][];
  const sending = jobs.send(1);
  await redis.call('XACK', key(), 'go', id);
  await sending;
  expect(await jobs.size()).toBe(1);
});

test('whatever the name holds, a cluster node finds its keys in one slot', async () => {
  const args = ['--cluster-enabled', 'yes'];
  const redis = client(await ownServer({ args }));
  await redis.call('CLUSTER', 'ADDSLOTS', ...Array.from({ length: 16_384 }, (_, slot) => slot));
  await until(async () => String(await redis.call('CLUSTER', 'INFO')).includes('state:ok'));
  const names = ['}', '{}', '%7D', 'a{b}c', 'é *'];
  for (const name of names) await fresh(redis, name).open().sendAll([name, name]);
  for (const name of names) {
    const jobs = fresh(redis, name).open();
    await (await jobs.take()).reject();
    await jobs.end();
    expect(await collect(jobs)).toEqual([name]);
  }
  expect(await redis.call('EXISTS', 'millrace:channel:{a%7Bb%7Dc}:dead')).toBe(1);
  expect(await redis.call('EXISTS', 'millrace:channel:{%257D}:dead')).toBe(1);
});
