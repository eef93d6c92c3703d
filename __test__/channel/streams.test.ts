import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ReadableStream } from 'node:stream/web';
import { expect, test, vi } from 'vitest';
import {
  channel,
  fromReadable,
  spawn,
  toReadable,
  toReadableStream,
  toWritable,
  toWritableStream,
} from '../../src/index.js';
import { errorOf, forever, turn } from '../task/probes.js';

const numbers = [...Array(100).keys()];

test('values pass through Node and Web streams in order, and the end with them', async () => {
  const [middle, last] = [channel<number>(2), channel<number>(Infinity)];
  await Promise.all([
    pipeline(toReadable(fromReadable(Readable.from(numbers))), toWritable(middle)),
    toReadableStream(fromReadable(toReadableStream(middle), 4)).pipeTo(toWritableStream(last)),
  ]);
  expect([await last.receiveMany(Infinity), last.closed]).toEqual([numbers, true]);
});

test('a stream is read no further ahead than the capacity, and closing cancels it', async () => {
  let pulls = 0;
  const cancel = vi.fn();
  const source = new ReadableStream(
    { pull: (c) => c.enqueue(pulls++), cancel },
    { highWaterMark: 0 },
  );
  const receiver = fromReadable(source, 3);
  await turn();
  expect(pulls).toBe(4);
  receiver.close();
  expect(cancel).toHaveBeenCalledOnce();
});

test('closing the receiver destroys a silent Node stream', () => {
  const source = new PassThrough();
  fromReadable(source).close();
  expect(source.destroyed).toBe(true);
});

test('errors cross in both directions', async () => {
  const cause = new Error('boom');
  const source = new PassThrough();
  const receiver = fromReadable(source);
  source.destroy(cause);
  expect(await errorOf(receiver.receive())).toMatchObject({ code: 'CLOSED', cause });
  expect(await errorOf(toReadable(receiver).toArray())).toMatchObject({ cause });
  expect(await errorOf(toReadableStream(receiver).getReader().read())).toMatchObject({ cause });

  const c = channel();
  c.close();
  expect((await errorOf(pipeline(Readable.from([1]), toWritable(c)))).code).toBe('CLOSED');
});

test('destroying, cancelling or aborting a stream closes its channel, even mid-wait', async () => {
  const [a, b, c, d] = [channel(), channel(), channel(), channel()];
  const readable = toReadable(a).resume();
  const reader = toReadableStream(b).getReader();
  const read = reader.read();
  const writer = toWritableStream(c).getWriter();
  const write = errorOf(writer.write(1));
  const writable = toWritable(d).on('error', () => {});
  writable.write(1);
  await turn();
  readable.destroy();
  writable.destroy();
  await Promise.allSettled([reader.cancel(), read, writer.abort('why'), write]);
  expect([a, b, c, d].map(({ closed }) => closed)).toEqual([true, true, true, true]);
});

test('a stream outlives the task that began to read it', async () => {
  const c = channel<number>();
  const stream = toReadable(c);
  const data = spawn(async () => (stream.resume(), forever()));
  await turn();
  await data.cancel();
  const [[value]] = await Promise.all([once(stream, 'data'), c.send(1)]);
  expect(value).toBe(1);
});

test('null and wrong arguments are refused', async () => {
  const c = channel<null>(1);
  c.trySend(null);
  expect((await errorOf(toReadable(c).toArray())).message).toMatch(/cannot carry null/);
  expect(() => toReadable(c.sender as never)).toThrow(/can receive/);
  expect(() => toWritableStream(c.receiver as never)).toThrow(/can send/);
  expect(() => fromReadable([] as never)).toThrow(/readable stream, not an array/);
});

test('a Web stream that fails with no reason is not taken for one that has ended', async () => {
  const broken = new ReadableStream({ pull: (controller) => controller.error() });
  const error = await errorOf(fromReadable(broken)[Symbol.asyncIterator]().next());
  expect(error.message).toMatch(/the stream failed/);
});
