import { expect, test, vi } from 'vitest';
import { ReplyParser } from '../../src/redis/index.js';
import { client, PROTOCOLS, sharedServer } from '../fixtures/redis.js';

// V8's own limit is 512 MiB, which is more than a server lets a subscriber fall behind.
vi.mock('node:buffer', async (original) => {
  const buffer = await original<typeof import('node:buffer')>();
  return { ...buffer, constants: { ...buffer.constants, MAX_STRING_LENGTH: 1000 } };
});

const LONG = 'x'.repeat(1001);
const server = sharedServer();

test.each(PROTOCOLS)('under RESP%i, a message too long for a string is a gap', async (protocol) => {
  const redis = client(server, { protocol });
  const onGap = vi.fn(() => void redis.publish('news', 'next'));
  const news = await redis.subscribe('news', { onGap });
  await redis.publish('news', LONG);
  expect((await news.next()).value?.payload).toBe('next');
  expect(onGap.mock.calls).toEqual([[{ reason: 'reconnect' }]]);
});

test('a parser refuses such a push, but not a push inside such a reply', () => {
  const parse = (text: string) => new ReplyParser().parse(Buffer.from(text));
  const long = `$${LONG.length}\r\n${LONG}\r\n`;
  expect(() => parse(`>1\r\n${long}`)).toThrow(/too long for a string/);
  expect(parse(`*2\r\n${long}>1\r\n+hi\r\n:1\r\n`)).toMatchObject([
    { kind: 'push', value: ['hi'] },
    { kind: 'error', error: { code: 'LIMIT' } },
  ]);
});
