import { expect, onTestFinished, test } from 'vitest';
import { spawn } from '../../src/index.js';
import { readUntil } from '../../src/io/index.js';
import {
  readReplies,
  ReplyParser,
  serializeCommand,
  shape,
  spread,
} from '../../src/redis/index.js';
import { bufgrind, mocketPair, socketPair } from '../../src/testing/index.js';
import { rejection } from '../fixtures/peers.js';

const reply = (value: unknown) => ({ kind: 'reply', value });
const failure = (code: string) => ({ kind: 'error', error: expect.objectContaining({ code }) });

async function pair() {
  const ends = await socketPair();
  onTestFinished(async () => void (await Promise.all(ends.map((end) => end.close()))));
  return ends;
}

test('a command is serialized as given, even one that a client refuses', () => {
  expect(serializeCommand('select', 1).toString()).toBe('*2\r\n$6\r\nselect\r\n$1\r\n1\r\n');
  const parsed = new ReplyParser().parse(serializeCommand('SET', spread({ é: '\r\n' })));
  expect(parsed).toEqual([reply(['SET', 'é', '\r\n'])]);
  expect(() => serializeCommand('GET k')).toThrow(/one word/);
  expect(() => serializeCommand('GET', null as any)).toThrow(/argument 1/);
});

test('replies, errors, misfits and pushes keep their order, wherever the bytes are cut', () => {
  for (const halves of bufgrind(Buffer.from(':1\r\n-NO\r\n>1\r\n+p\r\n+x\r\n$1\r\n2\r\n'))) {
    const parser = new ReplyParser({ shape: shape.number });
    expect(halves.flatMap((half) => parser.parse(half))).toEqual([
      reply(1),
      failure('NO'),
      { kind: 'push', value: ['p'] },
      failure('DECODE'),
      reply(2),
    ]);
    parser.end();
    expect(() => parser.parse(Buffer.from(':1\r\n'))).toThrow(/closed/);
  }
});

test('one piece may be longer than the buffer', () => {
  const long = 'x'.repeat(3_000_000);
  expect(new ReplyParser().parse(serializeCommand('A', long))).toEqual([reply(['A', long])]);
});

test('a conversation over a mocket that moves a byte at a time', async () => {
  const [mocket, peer] = await mocketPair({ maxReadSize: 1, maxWriteSize: 1 });
  onTestFinished(() => peer.close());
  mocket.expect('*2\r\n$7\r\nHGETALL\r\n$1\r\nh\r\n');
  mocket.provide('%1\r\n+a\r\n$2\r\né\r\n');
  await mocket.write(serializeCommand('HGETALL', 'h'));
  expect((await readReplies(mocket).next()).value).toEqual(reply({ a: 'é' }));
  await mocket.close();
});

test.each([
  ['EOF', '$3\r\na'],
  ['EOF', '*2\r\n:1\r\n'],
  ['PROTOCOL', 'HTTP/1.1 400\r\n'],
  ['LIMIT', `$100\r\n${'x'.repeat(100)}\r\n`],
])('%s, at %j, follows the replies before it', async (code, tail) => {
  const [near, far] = await pair();
  await (code === 'EOF' ? far.end(`+OK\r\n${tail}`) : far.write(`+OK\r\n${tail}`));
  const replies = readReplies(near, { maxReplySize: 50 });
  expect((await replies.next()).value).toEqual(reply('OK'));
  for (let again = 0; again < 2; again++) expect((await rejection(replies.next())).code).toBe(code);
});

test('nothing is lost to read-ahead, a cancellation or a loop that is left', async () => {
  const [near, far] = await pair();
  await far.write('banner\n:1\r\n$2\r\na');
  await readUntil(near, '\n');
  const replies = readReplies(near);
  for await (const first of replies) {
    expect(first).toEqual(reply(1));
    break;
  }
  const waiting = spawn(() => replies.next());
  expect((await rejection(replies.next())).code).toBe('BUSY');
  waiting.cancel();
  expect((await rejection(waiting)).code).toBe('CANCELED');
  await far.end('b\r\n');
  const rest = [];
  for await (const item of replies) rest.push(item);
  expect(rest).toEqual([reply('ab')]);
});

test('wrong arguments are named at once', () => {
  expect(() => readReplies({} as any)).toThrow(/^readReplies: /);
  expect(() => new ReplyParser({ binary: true } as any)).toThrow(/unknown option "binary"/);
  expect(() => new ReplyParser({ maxReplySize: -1 })).toThrow(RangeError);
  expect(() => new ReplyParser().parse('+OK\r\n' as any)).toThrow(/expected a Uint8Array/);
});
