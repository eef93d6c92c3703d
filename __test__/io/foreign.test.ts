import { once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { ReadableStream, WritableStream } from 'node:stream/web';
import { expect, test } from 'vitest';
import { spawn } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { fuse, MockReadStream, MockStream, MockWriteSink } from '../../src/testing/index.js';
import { pair } from '../fixtures/pair.js';
import { rejection } from '../fixtures/peers.js';

const fault = () => new Error('broken');
const MEBI = Buffer.alloc(2 ** 20, 'millrace');

async function turns() {
  for (let i = 0; i < 10; i++) await new Promise(setImmediate);
}

test('a node:net socket and ours echo through the duplex adapters', async () => {
  const { socket, peer } = await pair();
  const ours = io.toNodeDuplex(socket);
  const echo = pipeline(ours, ours);
  const closed = once(ours, 'close');
  const theirs = io.fromNodeDuplex(peer);
  const [, echoed] = await Promise.all([theirs.end(MEBI), io.readToEnd(theirs), echo, closed]);
  expect([echoed.equals(MEBI), socket.closed]).toEqual([true, true]);
});

test('a failure at any point of a Node or Web pipeline reaches its caller', async () => {
  const pipes = [
    (from: io.Input, to: io.Output) => pipeline(io.toNodeReadable(from), io.toNodeWritable(to)),
    (from: io.Input, to: io.Output) => io.toWebReadable(from).pipeTo(io.toWebWritable(to)),
  ];
  for (const pipe of pipes) {
    await fuse(async (f) => {
      const output = new MockWriteSink({ fuse: f, maxWriteSize: 3 });
      await pipe(new MockReadStream('some bytes', { fuse: f, maxReadSize: 4 }), output);
      expect([f.blown, output.text, output.ended]).toEqual([false, 'some bytes', true]);
    });
  }
});

test('an adapter that nobody reads takes a bounded amount', async () => {
  const [forNode, forWeb] = [new MockReadStream(MEBI), new MockReadStream(MEBI)];
  io.toNodeReadable(forNode).read(0);
  io.toWebReadable(forWeb);
  let pulls = 0;
  const web = new ReadableStream({ pull: (c) => c.enqueue(`${pulls++}`) }, { highWaterMark: 0 });
  await io.fromWebReadable(web).pull();
  await turns();
  expect(forNode.unread).toBeGreaterThanOrEqual(2 ** 20 - 2 ** 17);
  expect([forWeb.unread, pulls]).toEqual([2 ** 20, 1]);
});

test('a stalled stream holds a write back, and a cancellation says how far it got', async () => {
  const through = new PassThrough();
  const sink = io.fromNodeWritable(through);
  let outcome!: Promise<any>;
  const writing = spawn(() => (outcome = rejection(sink.write(MEBI))));
  await turns();
  await writing.cancel();
  const { transferred } = await outcome;
  expect(transferred).toBeLessThanOrEqual(2 ** 17);
  const [all] = await Promise.all([buffer(through), sink.end(MEBI.subarray(transferred))]);
  expect(all.equals(MEBI)).toBe(true);
});

test('destroying or cancelling an adapter stops its wait, and closes unless told not to', async () => {
  for (const close of [undefined, false]) {
    const mocks = [0, 1, 2, 3].map(() => new MockStream([], { open: true }));
    for (const mock of mocks) mock.output.pause();
    const readable = io.toNodeReadable(mocks[0]!, { close }).resume();
    const writable = io.toNodeWritable(mocks[1]!, { close });
    const reader = io.toWebReadable(mocks[2]!, { close }).getReader();
    const writer = io.toWebWritable(mocks[3]!, { close }).getWriter();
    writable.write('x');
    const waits = [reader.read(), rejection(writer.write('x'))];
    await turns();
    const nodes = [readable, writable].map((stream) => once(stream.destroy(), 'close'));
    await Promise.all([...nodes, ...waits, reader.cancel(), writer.abort()]);
    for (const mock of mocks) {
      expect([mock.closed, mock.output.ended]).toEqual([close ?? true, false]);
      if (mock.closed) continue;
      mock.provide('kept');
      mock.finish();
      expect(String(await io.readToEnd(mock))).toBe('kept');
    }
  }
});

test("one half's clean end leaves the other in use, and read-ahead is passed on", async () => {
  const mock = new MockStream('head\nbody');
  await io.readUntil(mock, '\n');
  expect(await text(io.toNodeReadable(mock))).toBe('body');
  await turns();
  await mock.write('reply');
  await text(io.toWebReadable(mock, { close: true }));
  expect([mock.output.text, mock.closed]).toEqual(['reply', true]);
});

test('an adapter outlives the task that made it', async () => {
  const mock = new MockReadStream([], { open: true });
  let all!: Promise<string>;
  const maker = spawn(async () => {
    all = text(io.toNodeReadable(mock));
    await turns();
  });
  await maker.cancel();
  mock.provide('later');
  mock.finish();
  expect(await all).toBe('later');
});

test("a foreign stream's error is ours, also when it comes between operations", async () => {
  const error = fault();
  const [readable, writable] = [new PassThrough(), new PassThrough()];
  const [source, sink] = [io.fromNodeReadable(readable), io.fromNodeWritable(writable)];
  readable.destroy(error);
  writable.destroy(error);
  await turns();
  const failing = () => Promise.reject(error);
  const calls = [
    io.readToEnd(source),
    sink.write('x'),
    io.fromNodeWritable(new Writable({ write: (_c, _e, done) => done(error) })).write('x'),
    io.fromNodeWritable(new Writable({ final: (done) => done(error) })).end(),
    io.readToEnd(io.fromWebReadable(new ReadableStream({ pull: failing }))),
    io.fromWebWritable(new WritableStream({ write: failing })).write('x'),
    io.fromWebWritable(new WritableStream({ close: failing })).end(),
  ];
  for (const found of await Promise.all(calls.map(rejection))) expect(found).toBe(error);
  expect(await rejection(io.readToEnd(source))).toBe(error);
});

test('a Node stream that is destroyed early is not taken for one that ended', async () => {
  const [readable, writable] = [new PassThrough(), new Writable({ write() {} })];
  readable.write('half');
  const reading = rejection(io.readToEnd(io.fromNodeReadable(readable)));
  const writing = rejection(io.fromNodeWritable(writable).write('x'));
  await turns();
  readable.destroy();
  writable.destroy();
  expect(await reading).toMatchObject({ code: 'EOF', transferred: 4 });
  expect((await writing).code).toBe('CLOSED');
});

test('closing ours settles what waits, and stops theirs', async () => {
  const through = new PassThrough();
  let canceled = false;
  const web = new ReadableStream({ cancel: () => void (canceled = true) });
  const sources = [io.fromNodeReadable(through), io.fromWebReadable(web)];
  const sink = io.fromWebWritable(new WritableStream({ write: () => new Promise(() => {}) }));
  const waits = [...sources.map((source) => source.pull()), sink.write('x')].map(rejection);
  await turns();
  await Promise.all([...sources, sink].map((stream) => stream.close()));
  for (const error of await Promise.all(waits)) expect(error.code).toBe('CLOSED');
  expect([through.destroyed, canceled]).toEqual([true, true]);
});

test('text chunks become their bytes, and other chunks are refused', async () => {
  const hex = Readable.from([Buffer.from('é')], { objectMode: false }).setEncoding('hex');
  expect(String(await io.readToEnd(io.fromNodeReadable(hex)))).toBe('é');
  expect(String(await io.readToEnd(io.fromNodeReadable(Readable.from(['a', '', 'b']))))).toBe('ab');
  await expect(io.fromNodeReadable(Readable.from([{}])).pull()).rejects.toThrow('bytes or text');
});
