import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { shield, sleep, spawn, timeout } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import * as kit from '../../src/testing/index.js';
import { pair } from '../fixtures/pair.js';
import { received, rejection, signal } from '../fixtures/peers.js';

const inputs = [kit.MockReadStream, kit.MockReadSource, kit.MockBufferSource];
const outputs = [kit.MockWriteStream, kit.MockWriteSink, kit.MockBufferSink];
const text = async (input: io.Input) => String(await io.readToEnd(input));
const turn = () => new Promise(setImmediate);

/** A user's stream, of which millrace knows only its methods. */
function plain(mock: any): io.Input {
  if (mock.readSome) return { readSome: (buffers) => mock.readSome(buffers) };
  return { pull: () => mock.pull(), consume: (count) => mock.consume(count) };
}

/** What `work` rejects with when it is cancelled after it has done all that it can. */
async function canceled(work: () => Promise<unknown>) {
  let outcome!: Promise<any>;
  const running = spawn(() => (outcome = rejection(work())));
  await turn();
  await turn();
  await running.cancel();
  return outcome;
}

describe.each(inputs)('from a %o', (Mock) => {
  test('a header, a body and the rest are read with nothing lost, at any split', async () => {
    const message = 'A: é\r\nB: 2\r\n\r\nbodyline\nrest';
    for (let maxReadSize = 1; maxReadSize <= message.length + 1; maxReadSize++) {
      const make = () => new Mock(message, { maxReadSize });
      for (const input of [make(), plain(make())]) {
        expect(String(await io.readUntil(input, '\r\n\r\n'))).toBe('A: é\r\nB: 2\r\n\r\n');
        const body = [Buffer.alloc(1), Buffer.alloc(3)];
        expect(await io.read(input, body)).toBe(4);
        expect(body.join('')).toBe('body');
        expect((await io.lines(input).next()).value).toBe('line');
        expect(await text(input)).toBe('rest');
      }
    }
  });

  test('an early end is EOF with transferred', async () => {
    const eof = { code: 'EOF', transferred: 3 };
    expect(await rejection(io.read(new Mock('abc'), Buffer.alloc(4)))).toMatchObject(eof);
    const input = new Mock('abc');
    expect(await rejection(io.readUntil(input, '\n'))).toMatchObject(eof);
    expect(await text(input)).toBe('abc');
  });

  test('a limit is exact, and what is refused can still be read', async () => {
    const input = new Mock('1234\n56789', { maxReadSize: 3 });
    expect((await rejection(io.readUntil(input, '\n', { maxSize: 4 }))).code).toBe('LIMIT');
    expect(String(await io.readUntil(input, '\n', { maxSize: 5 }))).toBe('1234\n');
    expect((await rejection(io.readToEnd(input, { maxSize: 4 }))).code).toBe('LIMIT');
    const small = new io.CircularDynamicBuffer({ maxSize: 3 });
    expect(await rejection(io.read(input, small))).toMatchObject({ code: 'LIMIT', transferred: 3 });
    small.consume(2);
    expect(await io.read(input, small)).toBe(2);
    expect(small.data().join('')).toBe('789');
  });

  test('after a failure at any point, reading carries on with nothing lost', async () => {
    const runs = await kit.fuse(async (fuse) => {
      const input = plain(new Mock('head\nbody and tail', { fuse, maxReadSize: 3 }));
      const again = <T>(work: () => Promise<T>) => work().catch(work);
      expect(String(await again(() => io.readUntil(input, '\n')))).toBe('head\n');
      const body = Buffer.alloc(8);
      await io.read(input, body).catch((error) => io.read(input, body.subarray(error.transferred)));
      expect(`${body}|${await again(() => text(input))}`).toBe('body and| tail');
    });
    expect(runs).toBeGreaterThan(6);
  });

  test('a cancelled read keeps what it has, and a second read is refused meanwhile', async () => {
    const mock = new Mock('ab', { open: true });
    const input = plain(mock);
    const first = canceled(() => io.readUntil(input, '\n'));
    expect((await rejection(io.readSome(input, Buffer.alloc(1)))).code).toBe('BUSY');
    expect((await rejection(io.lines(input).next())).code).toBe('BUSY');
    expect(await first).toMatchObject({ code: 'CANCELED', transferred: 2 });
    mock.provide('c');
    expect((await canceled(() => io.readToEnd(input))).transferred).toBe(3);
    const buffer = Buffer.alloc(4);
    expect((await canceled(() => io.read(input, buffer))).transferred).toBe(3);
    expect(String(buffer)).toBe('abc\0');
  });

  test.each(outputs)('pushTo a %o resumes exactly after any failure', async (Sink) => {
    await kit.fuse(async (fuse) => {
      const input = new Mock('the quick brown fox', { fuse, maxReadSize: 7 });
      const output = new Sink({ fuse, maxWriteSize: 3 });
      const resume = async (error: any) => error.transferred + (await io.pushTo(input, output));
      expect(await io.pushTo(input, output).catch(resume)).toBe(19);
      expect([output.text, output.ended]).toEqual(['the quick brown fox', false]);
    });
  });

  test('pullFrom resumes exactly after any failure or a cancellation', async () => {
    await kit.fuse(async (fuse) => {
      const input = new Mock('the quick brown fox', { fuse, maxReadSize: 7 });
      const output = new kit.MockWriteStream({ fuse, maxWriteSize: 3 });
      const sink = io.toBufferSink(output);
      output.pause();
      await canceled(() => io.pullFrom(input, sink));
      output.resume();
      const resume = async (error: any) => error.transferred + (await io.pullFrom(input, sink));
      expect(await io.pullFrom(input, sink, { end: true }).catch(resume)).toBe(19);
      expect(output.text).toBe('the quick brown fox');
    });
  });
});

test.each(outputs)('writes to a %o never interleave, and count what they moved', async (Sink) => {
  const output = new Sink({ maxWriteSize: 2 });
  const counts = await Promise.all(
    ['aaaaa', ['b', 'é'], 'c'].map((data) => io.write(output, data)),
  );
  expect([counts, output.text]).toEqual([[5, 3, 1], 'aaaaabéc']);
  await kit.fuse(async (fuse) => {
    const failing = new Sink({ fuse, maxWriteSize: 2 });
    const count = await io.write(failing, '12345').catch((error) => error.transferred);
    expect(failing.text).toBe('12345'.slice(0, count));
  });
  output.pause();
  const error = await canceled(() => io.write(output, 'x'));
  expect(error).toMatchObject({ code: 'CANCELED', transferred: 0 });
});

test("a user's sink may build its write on ours", async () => {
  const mock = new kit.MockWriteStream({ maxWriteSize: 1 });
  const sink: io.WriteSink = {
    writeSome: (data) => mock.writeSome(data),
    write: async (data) => void (await io.write(sink, data)),
    end: async () => {},
  };
  await Promise.all([io.write(sink, 'ab'), sink.write('cd')]);
  expect(mock.text).toBe('abcd');
});

test('pushTo and pullFrom use the memory that is lent', async () => {
  const bytes = Buffer.from('lent');
  const seen: unknown[] = [];
  const writeSome = async (data: any) => seen.push(data[0]) && 4;
  await io.pushTo(io.fromBytes(bytes), { writeSome });
  const sink = { prepare: () => [bytes], commit: async () => {}, end: async () => {} };
  await io.pullFrom({ readSome: async (buffer) => seen.push(buffer) && 0 }, sink);
  expect(seen.map((buffer) => buffer === bytes)).toEqual([true, true]);
});

test('a matcher frames messages, and is told what it has seen', async () => {
  const input = new kit.MockReadStream('\x03abc\x01d', { maxReadSize: 1 });
  const seen: number[] = [];
  const frame: io.Matcher = (bytes, before) => {
    seen.push(before);
    return bytes.length > bytes[0]! ? bytes[0]! + 1 : -1;
  };
  expect(String(await io.readUntil(input, frame))).toBe('\x03abc');
  expect(seen).toEqual([0, 1, 2, 3]);
  expect(await rejection(io.readUntil(input, () => 99))).toBeInstanceOf(RangeError);
});

test('an endless stream meets each default limit, and cannot starve a timeout', async () => {
  const endless = () => ({ readSome: async (buffers: any) => io.bufferSize(buffers) });
  const zeros = () => ({ readSome: async (buffer: any) => buffer.fill(0).length });
  expect((await rejection(io.readUntil(zeros(), 'x'))).transferred).toBeLessThan(2 ** 20 + 2 ** 17);
  expect((await rejection(io.readToEnd(endless()))).message).toContain('67108864');
  expect((await rejection(io.read(endless(), new io.FlatDynamicBuffer()))).code).toBe('LIMIT');
  const drain = { writeSome: async (data: any) => io.bufferSize(data) };
  expect((await rejection(timeout(1, () => io.pushTo(endless(), drain)))).code).toBe('TIMEOUT');
});

test('cleanup in a cancelled task can read what the task was waiting for', async () => {
  const mock = new kit.MockReadStream('x\n');
  const gate = signal();
  let reads = 0;
  const stall = () => sleep(Infinity).finally(() => gate.promise);
  const input = { readSome: (b: any) => (reads++ ? mock.readSome(b) : stall().then(() => 0)) };
  let found = '';
  const reading = spawn(async () => {
    await rejection(io.readUntil(input, '\n'));
    setImmediate(gate.resolve);
    found = await shield(() => text(input));
  });
  await turn();
  await reading.cancel();
  expect(found).toBe('x\n');
});

test('on a socket, a header and then a body lose nothing, across a cancellation', async () => {
  const { socket, peer } = await pair();
  peer.write('one\nhe');
  expect((await io.lines(socket).next()).value).toBe('one');
  expect((await canceled(() => io.readUntil(socket, ';'))).transferred).toBe(2);
  peer.end('ad;bodyrest');
  expect(String(await io.readUntil(socket, ';'))).toBe('head;');
  const body = Buffer.alloc(4);
  await io.read(socket, body);
  expect(String(body)).toBe('body');
  const echoed = received(peer);
  expect(await io.pushTo(socket, socket, { end: true })).toBe(4);
  expect(String(await echoed)).toBe('rest');
});

test('wrong arguments and impossible counts are named', async () => {
  const mock = new kit.MockStream('x');
  const cases: [Promise<unknown>, RegExp][] = [
    [io.readToEnd(Readable.from([]) as never), /fromNodeReadable/],
    [io.write(new WritableStream() as never, 'x'), /fromWebWritable/],
    [io.readToEnd(Promise.resolve(mock) as never), /await it/],
    [io.readToEnd(mock, { maxLength: 1 } as never), /unknown option "maxLength"/],
    [io.readUntil(mock, ''), /empty/],
    [io.read(mock, 4 as never), /not a number/],
    [io.write(mock, {} as never), /not an object/],
    [io.pullFrom(mock, mock as never), /expected a BufferSink/],
    [io.write({ writeSome: async () => 0 }, 'x'), /count of 1 to 1, not 0/],
    [io.read({ readSome: async () => 9 }, Buffer.alloc(2)), /count of 0 to 2, not 9/],
  ];
  await Promise.all(cases.map(([call, message]) => expect(call).rejects.toThrow(message)));
  expect(mock.unread).toBe(1);
});
