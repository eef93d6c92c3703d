import { describe, expect, onTestFinished, test } from 'vitest';
import { RedisSync, Script, shape } from '../../src/redis/index.js';
import { rejection } from '../fixtures/peers.js';
import { client, PROTOCOLS, sharedServer } from '../fixtures/redis.js';

const server = sharedServer();
const add = new Script("return redis.call('INCRBY', KEYS[1], ARGV[1]) -- to the last byte");

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  async function fresh() {
    const redis = client(server, { protocol });
    await redis.request().flushall().script_flush().config_resetstat().exec();
    return redis;
  }

  test('a script is sent once, and from then on by its hash', async () => {
    const redis = await fresh();
    const results = [1, 2, 3].map((n) => redis.run(add, 'n', n));
    expect(await Promise.all([...results, redis.get('n')])).toEqual([1, 3, 6, '6']);
    expect(await redis.script_exists(add.sha1)).toEqual([1]);
    const stats = await redis.info('commandstats');
    expect(stats).toContain('cmdstat_eval:calls=1,');
    expect(stats).toContain('cmdstat_evalsha:calls=2,');
  });

  test('a forgotten script is loaded again, with the arguments as they were', async () => {
    const redis = await fresh();
    await redis.run(add, ['n'], [0]);
    await redis.script_flush();
    const amount = Buffer.from('1');
    const results = Array.from({ length: 20 }, () => redis.as(shape.text).run(add, 'n', amount));
    amount.fill('9');
    expect((await Promise.all(results)).at(-1)).toBe('20');
  });

  test.each([
    'return redis.error_reply(ARGV[1])',
    'return { err = ARGV[1] }',
    'error({ err = ARGV[1] })',
    'error(ARGV[1], 0)',
  ])('a script that fails with the words for a missing one runs once: %s', async (ending) => {
    const redis = await fresh();
    const words = (await rejection(redis.evalsha('0'.repeat(40)))).reply;
    const script = new Script(`redis.call('INCR', KEYS[1]) ${ending}`);
    for (let i = 0; i < 3; i++) {
      expect((await rejection(redis.run(script, 'runs', words))).message).toContain('NOSCRIPT');
    }
    expect(await redis.get('runs')).toBe('3');
  });

  test('a transaction needs nothing loaded', async () => {
    const redis = await fresh();
    const transaction = redis.multi().run(add, 'n', 2).run(add, 'n', 3).as(shape.text);
    expect(await transaction.exec()).toEqual([2, '5']);
    await redis.script_flush();
    expect(await transaction.exec()).toEqual([7, '10']);
  });
});

test('the blocking client reloads too', () => {
  const redis = new RedisSync(server.url);
  onTestFinished(() => redis.close());
  expect(redis.run(add, 'sync', 1)).toBe(1);
  redis.script_flush();
  expect(redis.run(add, 'sync', 1)).toBe(2);
});

test('flags, line numbers, empty results and readonly are kept', async () => {
  const redis = client(server);
  const write = "\nredis.call('SET', KEYS[1], 1)";
  for (const script of [
    new Script(`#!lua flags=no-writes${write}`),
    new Script(write, { readonly: true }),
  ]) {
    expect((await rejection(redis.run(script, 'k'))).message).toMatch(/read-only.*user_script:2/);
  }
  expect(await redis.run(new Script(write), 'k')).toBeNull();
});

test('wrong arguments are named', async () => {
  const redis: any = client(server);
  expect(() => new Script(1 as any)).toThrow(/must be a string/);
  expect(() => new Script('#!js\n1')).toThrow(/must name lua/);
  expect(() => new Script('', { readOnly: true } as any)).toThrow(/unknown option/);
  expect((await rejection(redis.run('return 1'))).message).toMatch(/expected a Script/);
  expect((await rejection(redis.run(add, 'k', 1, 2))).message).toMatch(/too many arguments/);
});
