import { describe, expect, test } from 'vitest';
import { sleep, spawn } from '../../src/index.js';
import { lines } from '../../src/io/index.js';
import { pair } from '../fixtures/pair.js';
import { rejection, seeded, signal } from '../fixtures/peers.js';

function streamOf(...chunks: Uint8Array[]) {
  const left = chunks.filter((chunk) => chunk.length > 0);
  return {
    async readSome(buffer: any) {
      const chunk = left.shift() ?? new Uint8Array(0);
      if (chunk.length > buffer.length) left.unshift(chunk.subarray(buffer.length));
      buffer.set(chunk.subarray(0, buffer.length));
      return Math.min(chunk.length, buffer.length);
    },
  };
}

async function collect(iterable: AsyncIterable<string>) {
  const found: string[] = [];
  for await (const line of iterable) found.push(line);
  return found;
}

describe('cut at any byte', () => {
  test.each([
    ['a\nb\n', ['a', 'b']],
    ['a\r\nb\r\n', ['a', 'b']],
    ['a\nlast', ['a', 'last']],
    ['\n\r\n\n', ['', '', '']],
    ['', []],
    ['\ufeff', []],
    ['\ufeffa\n\ufeffb\n', ['a', '\ufeffb']],
    ['a\rb\nc\r', ['a\rb', 'c\r']],
    ['żółć 🌊\n日本語', ['żółć 🌊', '日本語']],
  ])('%j gives %j', async (text, expected) => {
    const bytes = Buffer.from(text);
    for (let cut = 0; cut <= bytes.length; cut++) {
      const stream = streamOf(bytes.subarray(0, cut), bytes.subarray(cut));
      expect(await collect(lines(stream))).toEqual(expected);
    }
  });

  test('the limit counts neither the ending nor a byte-order mark', async () => {
    const bytes = Buffer.from('\ufeff1234\r\n1234\n12345\n');
    for (let cut = 0; cut <= bytes.length; cut++) {
      const found = lines(streamOf(bytes.subarray(0, cut), bytes.subarray(cut)), { maxLength: 4 });
      expect((await found.next()).value).toBe('1234');
      expect((await found.next()).value).toBe('1234');
      expect((await rejection(found.next())).code).toBe('LIMIT');
      expect((await rejection(found.next())).code).toBe('LIMIT');
    }
  });
});

test('lines of every length come through a socket whole and in order', async () => {
  const random = seeded(7);
  const sent = Array.from({ length: 400 }, (_, i) => `${i}é`.padEnd(random(2 ** random(19)), 'x'));
  const { socket, peer } = await pair();
  peer.end(sent.join('\n'));
  expect(await collect(lines(socket))).toEqual(sent);
});

test('a line that never ends is refused soon after the limit', async () => {
  let given = 0;
  const endless = {
    async readSome(buffer: any) {
      given += buffer.fill(0x61).length;
      return buffer.length;
    },
  };
  const error = await rejection(lines(endless).next());
  expect(error).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('1048576 bytes') });
  expect(given).toBeLessThan(2 ** 20 + 2 ** 16);
});

test('a cancelled read keeps its half of a line', async () => {
  const { socket, peer } = await pair();
  const found = lines(socket);
  peer.write('one\ntw');
  expect((await found.next()).value).toBe('one');
  const waiting = spawn(() => found.next());
  await waiting.cancel();
  expect(waiting.state).toBe('canceled');
  peer.end('o\n');
  expect(await collect(found)).toEqual(['two']);
});

test("one task's cancellation is not the next task's error, on any stream", async () => {
  const rest = streamOf(Buffer.from('late\n'));
  let reads = 0;
  const found = lines({
    readSome: (buffer) => (reads++ === 0 ? sleep(Infinity).then(() => 0) : rest.readSome(buffer)),
  });
  await spawn(() => found.next()).cancel();
  expect(await collect(found)).toEqual(['late']);
});

test('a read that outlasts its cancelled task still delivers its bytes', async () => {
  const gate = signal();
  const rest = streamOf(Buffer.from('kept\n'));
  const found = lines({ readSome: (buffer) => gate.promise.then(() => rest.readSome(buffer)) });
  await spawn(() => found.next()).cancel();
  gate.resolve();
  expect(await collect(found)).toEqual(['kept']);
});

test('return() while next() waits settles both, and consumes nothing', async () => {
  const { socket, peer } = await pair();
  const found = lines(socket);
  const waiting = found.next();
  expect((await rejection(found.next())).code).toBe('BUSY');
  expect((await found.return!()).done).toBe(true);
  expect((await waiting).done).toBe(true);
  peer.write('x');
  expect(await socket.readSome(Buffer.alloc(8))).toBe(1);
});

test('leaving a loop early loses no line', async () => {
  const found = lines(streamOf(Buffer.from('a\nb\nc\n')));
  for await (const line of found) if (line === 'a') break;
  expect(await collect(found)).toEqual(['b', 'c']);
});

test("a stream's error is passed on, and so is a count that cannot be", async () => {
  const fault = new Error('broken');
  expect(await rejection(lines({ readSome: () => Promise.reject(fault) }).next())).toBe(fault);
  expect(await rejection(lines({ readSome: async () => -1 }).next())).toBeInstanceOf(RangeError);
});

test('wrong arguments are named at the call', () => {
  expect(() => lines('text' as any)).toThrow(/expected a stream with readSome\(\), not a string/);
  expect(() => lines(streamOf(), { maxLength: -1 })).toThrow(RangeError);
  expect(() => lines(streamOf(), { maxlength: 1 } as any)).toThrow(/unknown option "maxlength"/);
});
