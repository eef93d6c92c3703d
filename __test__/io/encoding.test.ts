import { expect, test } from 'vitest';
import {
  fromBytes,
  lines,
  readToEnd,
  readUntil,
  type Input,
  type LinesOptions,
} from '../../src/io/index.js';
import { bufgrind, MockReadStream } from '../../src/testing/index.js';
import { rejection } from '../fixtures/peers.js';

const le = (text: string) => Buffer.from(text, 'utf16le');
const be = (text: string) => le(text).swap16();
const raw = (text: string) => Buffer.from(text, 'latin1');

/** Streams of `bytes`: cut at each byte, and a byte at a time. */
function* splits(bytes: Buffer) {
  for (const [head] of bufgrind(bytes)) {
    yield new MockReadStream(bytes, { maxReadSize: head.length || 1 });
  }
}

async function collect(input: Input, options?: LinesOptions) {
  const found: string[] = [];
  for await (const line of lines(input, options)) found.push(line);
  return found;
}

// U+0A0A and U+0100 U+0A15 hold the bytes of a line feed, and U+0D0A those of CRLF.
const WIDE = ['a🌊', '', 'ਊĀਕĀഊ', 'z'];

test.each([
  ['utf16le', le(`\ufeff${WIDE.join('\r\n')}`), WIDE],
  ['UTF-16BE', be(`${WIDE.join('\n')}\n`), WIDE],
  ['utf-16', be(`\ufeff${WIDE.join('\r\n')}`), WIDE],
  ['utf-16', le(WIDE.join('\n')), WIDE],
  ['windows-1252', raw('\x80 caf\xe9\r\n\x93q\x94'), ['€ café', '“q”']],
  ['latin1', raw('\xff\xfe\x80\n'), ['ÿþ\x80']],
  ['shift_jis', raw('\x93\xfa\x96\x7b\nx'), ['日本', 'x']],
  ['utf8', raw('a\0b\0c\0\n'), ['a\0b\0c\0']],
  [undefined, Buffer.from('a\0b\n\ufffd'), ['a\0b', '\ufffd']],
])('%s is decoded at any split (%#)', async (encoding, bytes, expected) => {
  for (const input of splits(bytes)) expect(await collect(input, { encoding })).toEqual(expected);
});

test.each([
  [le('\ufeffa\n'), undefined, /is UTF-16LE.*byte-order mark.*encoding: 'utf-16le'/],
  [be('\ufeff日本'), undefined, /is UTF-16BE/],
  [le('name,age\r\n'), undefined, /is UTF-16LE.*every other byte/],
  [be('name\nx'), undefined, /is UTF-16BE/],
  [le('x'.repeat(30)), undefined, /is UTF-16LE/],
  [be('\ufeffa\n'), 'utf-16le', /is UTF-16BE, not UTF-16LE/],
  [Buffer.from('\ufeffé\n'), 'windows-1252', /is UTF-8/],
  [raw('\xff\xfe\0\0a\0\0\0'), undefined, /is UTF-32LE/],
  [raw('caf\xe9\n'), undefined, /line 1 .* not valid UTF-8.*encoding/],
  [raw('a\0b'), 'utf-16le', /not valid UTF-16LE/],
])('text in another encoding is named, and left unread (%#)', async (bytes, encoding, message) => {
  for (const input of splits(bytes)) {
    const error = await rejection(collect(input, { encoding, maxLength: 40 }));
    expect(error).toMatchObject({ code: 'PROTOCOL', message: expect.stringMatching(message) });
    expect(await readToEnd(input)).toEqual(bytes);
  }
});

test('UTF-16 is noticed after an empty first line', async () => {
  await expect(collect(fromBytes(le('\nname\n')))).rejects.toThrow('is UTF-16LE');
});

test('a bad line is numbered, and can be read with U+FFFD instead', async () => {
  const input = fromBytes(raw('ok\ncaf\xe9\nend'));
  await expect(collect(input)).rejects.toThrow('line 2');
  expect(await collect(input, { fatal: false })).toEqual(['caf\ufffd', 'end']);
});

test('the limit on UTF-16 counts neither the ending nor the mark', async () => {
  for (const input of splits(le('\ufeffab\r\nabc\n'))) {
    const found = lines(input, { encoding: 'utf-16', maxLength: 4 });
    expect((await found.next()).value).toBe('ab');
    expect((await rejection(found.next())).code).toBe('LIMIT');
  }
});

test('text whose lines end in a lone CR is named, and can be cut or kept', async () => {
  for (const maxLength of [2, 99]) {
    const input = fromBytes('a\r\rb\rc\rd\re');
    await expect(collect(input, { maxLength })).rejects.toThrow("{ ending: 'cr' }");
    expect(await collect(input, { maxLength, ending: 'cr' })).toEqual(['a', '', ...'bcde']);
  }
  expect(await collect(fromBytes('1%\r2%\r'), { ending: 'lf' })).toEqual(['1%\r2%\r']);
  const wide = fromBytes(be('a\rb\r'));
  expect(await collect(wide, { encoding: 'utf-16', ending: 'cr' })).toEqual(['a', 'b']);
});

test('a line that arrives by itself is cut, checked and counted like any other', async () => {
  const input = new MockReadStream([], { open: true });
  const found = lines(input, { maxLength: 5 });
  const next = async (data: string | Buffer) => {
    input.provide(data);
    return (await found.next()).value;
  };
  const given = [];
  for (const data of ['first\n', 'a\r\n', '\n', 'é\n', 'b\nc', 'd\n']) given.push(await next(data));
  expect(given).toEqual(['first', 'a', '', 'é', 'b', 'cd']);
  await expect(next(raw('\xe9\n'))).rejects.toThrow('line 7');
  await readUntil(input, '\n');
  await expect(next('123456\n')).rejects.toThrow('maxLength');
});

test('a line feed or a stray byte is found at every place in a short read', async () => {
  const input = new MockReadStream('first\n', { open: true });
  const found = lines(input);
  await found.next();
  for (let length = 0; length < 270; length++) {
    const head = '\t\v\0\x7f~'.repeat(60).slice(0, length);
    input.provide(`${head}\nrest\n`);
    expect([(await found.next()).value, (await found.next()).value]).toEqual([head, 'rest']);
    input.provide(raw(`${head}${['\x80', '\x8a', '\xff'][length % 3]}rest\n`));
    await expect(found.next()).rejects.toThrow('not valid');
    await readUntil(input, '\n');
  }
});

test('an unknown encoding is refused at the call', () => {
  expect(() => lines(fromBytes(''), { encoding: 'base64' })).toThrow(/unknown encoding "base64"/);
});
