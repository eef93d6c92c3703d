import { describe, expect, test } from 'vitest';
import { Decoder } from '../../src/redis/protocol/decoder.js';
import { ReplyError } from '../../src/redis/protocol/reply-error.js';

function decode(chunks: Buffer[], binary = false) {
  const replies: unknown[] = [];
  const reply = (value: unknown, failure: any) =>
    replies.push(failure ? { failed: failure.code } : value);
  const decoder = new Decoder(
    { form: () => (binary ? 'bytes' : 'text'), pushesAsBytes: () => false, push() {}, reply },
    2 ** 30,
  );
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const count = chunk.copy(decoder.input, decoder.end, at);
      at += count;
      const fault = decoder.commit(count);
      if (fault) throw fault;
    }
  }
  decoder.close();
  return { replies, capacity: decoder.input.length };
}

test.each<[string, unknown[]]>([
  ['+OK\r\n$0\r\n\r\n$2\r\né\r\n+é\r\n', ['OK', '', 'é', 'é']],
  ['_\r\n$-1\r\n*-1\r\n#t\r\n#f\r\n', [null, null, null, true, false]],
  [
    ':-7\r\n:4294967296\r\n(+12\r\n(-340282366920938463463374607431768211456\r\n',
    [-7, 2 ** 32, 12n, -(2n ** 128n)],
  ],
  [
    ',inf\r\n,-inf\r\n,nan\r\n,-nan\r\n,1e+30\r\n,-0.25\r\n',
    [Infinity, -Infinity, NaN, NaN, 1e30, -0.25],
  ],
  ['=8\r\ntxt:some\r\n', ['some']],
  [
    '-WRONGTYPE no\r\n!8\r\nSYNTAX x\r\n-lower case\r\n',
    [{ failed: 'WRONGTYPE' }, { failed: 'SYNTAX' }, { failed: 'ERR' }],
  ],
  ['*2\r\n:1\r\n-ERR inner\r\n', [[1, new ReplyError('ERR inner')]]],
  ['*0\r\n%0\r\n~2\r\n+a\r\n*1\r\n*0\r\n', [[], {}, ['a', [[]]]]],
  ['%2\r\n+a\r\n%1\r\n:1\r\n_\r\n*1\r\n+k\r\n#t\r\n', [{ a: { 1: null }, '["k"]': true }]],
  ['%1\r\n%1\r\n+toString\r\n:1\r\n:2\r\n', [{ '{"toString":1}': 2 }]],
  ['|1\r\n+ttl\r\n:3\r\n*2\r\n|1\r\n+a\r\n+b\r\n:1\r\n|0\r\n:2\r\n', [[1, 2]]],
  ['|1\r\n+a\r\n-ERR in attribute\r\n:1\r\n', [1]],
  ['>2\r\n+message\r\n+x\r\n:1\r\n', [1]],
  ['*2\r\n:1\r\n>2\r\n+message\r\n+x\r\n:2\r\n', [[1, 2]]],
  ['$?\r\n;2\r\nab\r\n;3\r\ncé\r\n;0\r\n$?\r\n;0\r\n', ['abcé', '']],
  ['*?\r\n:1\r\n%?\r\n+k\r\n~?\r\n.\r\n.\r\n*1\r\n:2\r\n.\r\n', [[1, { k: [] }, [2]]]],
])('%j, cut at any byte', (wire, expected) => {
  const bytes = Buffer.from(wire);
  for (let cut = 0; cut <= bytes.length; cut++) {
    expect(decode([bytes.subarray(0, cut), bytes.subarray(cut)]).replies).toEqual(expected);
  }
  expect(decode([...bytes].map((byte) => Buffer.of(byte))).replies).toEqual(expected);
});

test('a character may be split between the chunks of a streamed string', () => {
  const wire = Buffer.from('$?\r\n;1\r\n\xc3\r\n;1\r\n\xa9\r\n;0\r\n', 'latin1');
  expect(decode([wire]).replies).toEqual(['é']);
  expect(decode([wire], true).replies).toEqual([Buffer.from('é')]);
});

test.each(['$1000000000\r\nabc', '*100000000\r\n:1\r\n'])(
  '%j reserves nothing for what it announces',
  (wire) => {
    const before = process.memoryUsage().heapUsed;
    expect(decode([Buffer.from(wire)])).toEqual({ replies: [], capacity: 16 * 1024 });
    expect(process.memoryUsage().heapUsed - before).toBeLessThan(2 ** 22);
  },
);

test('the buffer shrinks back after a long value, with the next reply half read', () => {
  const long = Buffer.from(`$5000000\r\n${'x'.repeat(5_000_000)}\r\n$3\r\na`);
  const { replies, capacity } = decode([long, Buffer.from('bc\r\n')]);
  expect([(replies[0] as string).length, replies[1]]).toEqual([5_000_000, 'abc']);
  expect(capacity).toBeLessThanOrEqual(512 * 1024);
});

test('a short value that is kept pins 4 KiB at most', () => {
  const wire = Buffer.from('$20\r\n01234567890123456789\r\n'.repeat(4000));
  const used = () => (globalThis.gc!(), process.memoryUsage().heapUsed);
  const before = used();
  const kept = Array.from({ length: 500 }, () => decode([wire]).replies[3000]);
  expect((used() - before) / kept.length).toBeLessThan(6 * 1024);
  expect(kept[499]).toBe('01234567890123456789');
});

test('a ReplyError can be made as its typings say', () => {
  expect(new ReplyError('BUSY', 'BUSY wait', { sent: true })).toMatchObject({
    code: 'BUSY',
    message: 'BUSY wait',
    reply: 'BUSY wait',
    sent: true,
  });
});

describe('wide maps', () => {
  const wireOf = (pairs: string[][]) =>
    `%${pairs.length}\r\n${pairs.flat().reduce((all, text) => `${all}+${text}\r\n`, '')}`;
  const names = (count: number) => Array.from({ length: count }, (_, index) => `f${index}`);

  test.each([
    ['the same keys', () => names(40)],
    ['keys that mean something to objects', () => [...names(38), '__proto__', 'toString', '7']],
    ['a repeated key', () => [...names(41), 'f3']],
    ['a last key that changes', (turn: number) => [...names(42), `last${turn % 3}`]],
    ['an order that changes', (turn: number) => (turn % 7 ? names(44) : names(44).reverse())],
  ])('with %s each get their own fields, time after time', (_, keysAt) => {
    const maps = Array.from({ length: 40 }, (_, turn) =>
      keysAt(turn).map((key, index) => [key, `${turn}.${index}`]),
    );
    const replies = decode([Buffer.from(maps.map(wireOf).join(''))]).replies as object[];
    expect(replies.map(Object.entries)).toEqual(
      maps.map((pairs) => Object.entries(Object.fromEntries(pairs))),
    );
    expect(new Set(replies.map(Object.getPrototypeOf))).toEqual(new Set([Object.prototype]));
  });
});
