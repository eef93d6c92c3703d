import * as zlib from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { spawn } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import * as kit from '../../src/testing/index.js';
import { rejection } from '../fixtures/peers.js';

const TEXT = Buffer.from(Array.from({ length: 20_000 }, (_, i) => `line ${i * i}\n`).join(''));
const { BROTLI_PARAM_QUALITY, Z_FULL_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
const quick = { params: { [BROTLI_PARAM_QUALITY]: 2 } };
const calls = { ...io };

describe.each([
  ['gzip', zlib.gzipSync, zlib.gunzipSync, {}],
  ['deflate', zlib.deflateSync, zlib.inflateSync, {}],
  ['deflate-raw', zlib.deflateRawSync, zlib.inflateRawSync, {}],
  ['brotli', zlib.brotliCompressSync, zlib.brotliDecompressSync, quick],
] as const)('%s', (format, packWith, unpack, options) => {
  const pack = (data: Buffer | string) => packWith(data, options);

  /** The one-shot call, the source and the sink, as functions of the same shape. */
  const ways = (direction: 'compress' | 'decompress') => [
    (data: Buffer, given: object = options) => calls[direction](format, data, given),
    (data: Buffer, given: object = options) =>
      io.readToEnd(calls[`${direction}Source`](format, io.fromBytes(data), given)),
    async (data: Buffer, given: object = options) => {
      const output = new kit.MockWriteSink();
      await calls[`${direction}Sink`](format, output, given).end(data);
      expect(output.ended).toBe(true);
      return output.data;
    },
  ];

  test('every form agrees with node:zlib', async () => {
    for (const data of [TEXT, Buffer.alloc(0)]) {
      for (const way of ways('compress')) expect(unpack(await way(data)).equals(data)).toBe(true);
      for (const way of ways('decompress')) expect((await way(pack(data))).equals(data)).toBe(true);
    }
  });

  test('the cap is exact; data that is cut short or damaged is named', async () => {
    const packed = pack(TEXT);
    for (const way of ways('decompress')) {
      expect((await way(packed, { maxSize: TEXT.length })).length).toBe(TEXT.length);
      expect((await rejection(way(packed, { maxSize: TEXT.length - 1 }))).code).toBe('LIMIT');
      expect((await rejection(way(packed, { maxOutputLength: 9 }))).code).toBe('LIMIT');
      expect((await rejection(way(packed.subarray(0, -1)))).code).toBe('EOF');
      expect((await rejection(way(Buffer.alloc(0)))).code).toBe('EOF');
      expect((await rejection(way(Buffer.alloc(64, 0xff)))).code).toBe('PROTOCOL');
    }
  });

  test('what follows the data is never dropped in silence', async () => {
    const bytes = Buffer.concat([pack('data'), Buffer.from('more')]);
    expect((await rejection(io.decompress(format, bytes))).code).toBe('PROTOCOL');
    for (const [head, tail] of kit.bufgrind(bytes)) {
      const sink = io.decompressSink(format, new kit.MockWriteSink());
      expect((await rejection(sink.write(head).then(() => sink.end(tail)))).code).toBe('PROTOCOL');
      const input = new kit.MockReadStream(bytes, { maxReadSize: head.length || 1 });
      const reading = io.readToEnd(io.decompressSource(format, input));
      if (format === 'gzip') expect((await rejection(reading)).code).toBe('PROTOCOL');
      else expect(`${await reading}|${await io.readToEnd(input)}`).toBe('data|more');
    }
  });

  test('a flush makes all so far readable, across a cancelled read', async () => {
    const wire = new kit.MockStream([], { open: true });
    const sink = io.compressSink(format, wire, options);
    const source = io.decompressSource(format, wire);
    let sent = 0;
    for (const message of ['one\n', 'two\n']) {
      await spawn(() => io.readUntil(source, '\n')).cancel();
      await Promise.all([sink.write(message), sink.flush()]);
      wire.provide(wire.output.data.subarray(sent));
      sent = wire.output.data.length;
      expect(String(await io.readUntil(source, '\n'))).toBe(message);
    }
    const waiting = rejection(source.pull());
    await Promise.all([source.close(), sink.close()]);
    expect([(await waiting).code, wire.closed]).toEqual(['CLOSED', false]);
  });
});

test('a read that is cancelled at any moment loses nothing', async () => {
  const packed = zlib.gzipSync(TEXT);
  const source = io.decompressSource('gzip', new kit.MockReadStream(packed, { maxReadSize: 99 }));
  for (let delay = 0; delay < 40; delay++) {
    const reading = spawn(() => io.readUntil(source, 'never'));
    for (let i = 0; i < delay; i++) await (i % 20 === 19 ? new Promise(setImmediate) : undefined);
    await reading.cancel();
  }
  expect((await io.readToEnd(source)).equals(TEXT)).toBe(true);
});

test('options are passed on, and wrong ones are named', async () => {
  const dictionary = Buffer.from('line line');
  const options = { level: 1, memLevel: 3, dictionary };
  const packed = await io.compress('deflate', TEXT, options);
  expect(packed.equals(zlib.deflateSync(TEXT, options))).toBe(true);
  expect((await io.decompress('deflate', packed, { dictionary })).equals(TEXT)).toBe(true);
  await expect(io.decompress('deflate', packed)).rejects.toThrow(/dictionary/);
  await expect(io.compress('gzip', '', { level: 99 })).rejects.toThrow(RangeError);
  await expect(io.compress('brotli', '', { level: 1 })).rejects.toThrow('unknown option "level"');
  await expect(io.compress('zip' as never, '')).rejects.toThrow('one of gzip');
  await expect(
    io.compressSink('brotli', new kit.MockWriteSink()).flush(Z_FULL_FLUSH),
  ).rejects.toThrow(RangeError);
});

test('the flush option flushes each write, and a flush passes down a chain', async () => {
  const output = new kit.MockWriteSink();
  const partial = { finishFlush: Z_SYNC_FLUSH };
  const inner = io.compressSink('gzip', output, { end: false });
  const outer = io.compressSink('deflate', inner);
  await outer.write('now');
  await outer.flush(Z_FULL_FLUSH);
  const middle = await io.decompress('gzip', output.data, partial);
  expect(String(await io.decompress('deflate', middle, partial))).toBe('now');
  await outer.end();
  expect(output.ended).toBe(false);
  const eager = new kit.MockWriteSink();
  await io.compressSink('gzip', eager, { flush: Z_SYNC_FLUSH }).write('each');
  expect(String(zlib.gunzipSync(eager.data, partial))).toBe('each');
});

test('gzip members follow one another, and may be padded with zeros', async () => {
  const bytes = [zlib.gzipSync('a'), zlib.gzipSync('b'), Buffer.alloc(3)];
  expect(String(await io.decompress('gzip', bytes))).toBe('ab');
  const input = new kit.MockReadStream(bytes, { maxReadSize: 1 });
  expect(String(await io.readToEnd(io.decompressSource('gzip', input)))).toBe('ab');
});

test('a bomb meets the default cap, and a stream inflates only what is asked for', async () => {
  const bomb = Array<Buffer>(4096).fill(zlib.gzipSync(Buffer.alloc(2 ** 20)));
  expect((await rejection(io.decompress('gzip', bomb))).message).toContain('67108864');
  const source = io.decompressSource('gzip', io.fromBytes(bomb));
  expect(io.bufferSize(await source.pull())).toBeLessThanOrEqual(2 ** 17);
  await source.close();
});

test("the underlying stream's failure at any point reaches the caller", async () => {
  await kit.fuse(async (fuse) => {
    const output = new kit.MockWriteSink({ fuse, maxWriteSize: 9 });
    const input = new kit.MockReadStream(zlib.gzipSync('some text'), { fuse, maxReadSize: 9 });
    const sink = io.compressSink('deflate', output);
    await io.pushTo(io.decompressSource('gzip', input), sink, { end: true });
    expect([fuse.blown, String(zlib.inflateSync(output.data))]).toEqual([false, 'some text']);
  });
});
