// The node and ignore forms, alone and in turn with the others, over bytes that are cut anywhere.
import { expect, test } from 'vitest';
import { Decoder } from '../../src/redis/protocol/decoder.js';
import type { Form } from '../../src/redis/protocol/reading.js';
import { bufgrind } from '../../src/testing/index.js';

function decode(chunks: Uint8Array[], forms: Form[], onReply = () => {}) {
  const seen: unknown[] = [];
  let replies = 0;
  const decoder = new Decoder(
    {
      form: () => forms[replies] ?? 'text',
      pushesAsBytes: () => false,
      push: (items) => void seen.push({ push: items }),
      reply(value: any, failure) {
        const isNodes = forms[replies++]?.toLowerCase().endsWith('nodes');
        const outline = () => value.map((n: any) => [n.depth, n.type, n.size || n.value]);
        seen.push(failure ? { failed: failure.code } : isNodes ? outline() : value);
        onReply();
      },
    },
    2 ** 30,
  );
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const count = Buffer.prototype.copy.call(chunk, decoder.input, decoder.end, at);
      at += count;
      expect(decoder.commit(count)).toBeUndefined();
    }
  }
  expect(decoder.unfinished).toBe(false);
  decoder.close();
  return seen;
}

const PUSH = '>2 +p *1 :1';
const pushed = { push: ['p', [1]] };

test.each<[string, Form[], unknown[]]>([
  [
    '*9 +s $2 é =5 txt:v -ERR :1 ,0.5 (7 #t _',
    ['nodes'],
    [
      [
        [0, 'array', 9],
        [1, 'status', 's'],
        [1, 'string', 'é'],
        [1, 'verbatim', 'v'],
        [1, 'error', 'ERR'],
        [1, 'integer', 1],
        [1, 'double', 0.5],
        [1, 'bigNumber', 7n],
        [1, 'boolean', true],
        [1, 'null', null],
      ],
    ],
  ],
  [
    '|1 +a :1 %1 +k |0 ~0',
    ['nodes'],
    [
      [
        [0, 'attribute', 1],
        [1, 'status', 'a'],
        [1, 'integer', 1],
        [0, 'map', 1],
        [1, 'status', 'k'],
        [1, 'attribute', undefined],
        [1, 'set', undefined],
      ],
    ],
  ],
  [
    '%? $? ;1 a ;1 b ;0 *? :1 . .',
    ['binaryNodes'],
    [
      [
        [0, 'map', 1],
        [1, 'string', Buffer.from('ab')],
        [1, 'array', 1],
        [2, 'integer', 1],
      ],
    ],
  ],
  [`|1 +of +push ${PUSH} :1`, ['nodes'], [pushed, [[0, 'integer', 1]]]],
  [
    `*2 :1 |1 +of +push ${PUSH} :2`,
    ['nodes'],
    [
      pushed,
      [
        [0, 'array', 2],
        [1, 'integer', 1],
        [1, 'integer', 2],
      ],
    ],
  ],
  ['-NO |1 +a -INNER :1', ['nodes', 'ignore'], [{ failed: 'NO' }, undefined]],
  [
    `${PUSH} *2 %1 +a *0 ${PUSH} ${PUSH} $? ;1 a ;0 :5`,
    ['ignore'],
    [pushed, pushed, pushed, undefined, 5],
  ],
  [
    '-NO *2 *1 -FIRST -SECOND *? . +OK',
    ['ignore', 'ignore', 'ignore'],
    [{ failed: 'NO' }, { failed: 'FIRST' }, undefined, 'OK'],
  ],
  [
    `+OK *4 *1 :1 ${PUSH} :2 $1 a $1 b`,
    ['ignore', 'count', 'ignore', 'nodes', 'bytes', 'text'],
    [undefined, 4, undefined, pushed, [[0, 'integer', 2]], Buffer.from('a'), 'b'],
  ],
])('%j as %j', (lines, forms, expected) => {
  const bytes = Buffer.from(`${lines.replaceAll(' ', '\r\n')}\r\n`);
  for (const halves of bufgrind(bytes)) expect(decode([...halves], forms)).toEqual(expected);
  expect(
    decode(
      [...bytes].map((byte) => Buffer.of(byte)),
      forms,
    ),
  ).toEqual(expected);
});

test('an ignored reply is never built', () => {
  const wire = Buffer.from(`*200000\r\n${'*1\r\n$20\r\n01234567890123456789\r\n'.repeat(200_000)}`);
  const used = () => (globalThis.gc!(), process.memoryUsage().heapUsed);
  const heldAtItsEnd = (form: Form) => {
    const before = used();
    let held = 0;
    decode([wire], [form], () => (held = used() - before));
    return held;
  };
  expect(heldAtItsEnd('ignore')).toBeLessThan(2 ** 20);
  expect(heldAtItsEnd('text')).toBeGreaterThan(2 ** 23);
});
