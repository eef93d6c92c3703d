// A stream outlives the task that happens to read or write it, so every wait here is under none.
import { Readable, Writable } from 'node:stream';
import { ReadableStream, WritableStream } from 'node:stream/web';
import { checkCount, ignore, kindOf, outsideTasks } from '../task/internal.js';
import { SourceReceiver } from './receiver.js';
import { LocalSender } from './sender.js';
import { ChannelState } from './state.js';
import type { Receiver, Sender } from './types.js';

function checkEnd(caller: string, end: unknown, method: 'send' | 'receive'): void {
  if (typeof (end as Record<string, unknown> | undefined)?.[method] !== 'function') {
    throw new TypeError(`${caller} takes a channel that can ${method}, not ${kindOf(end)}`);
  }
}

/**
 * A Node stream, in object mode, of what `receiver` receives. Destroying it closes the channel.
 * Node streams cannot carry `null`, so that value fails the stream with a `TypeError`.
 */
export function toReadable(receiver: Receiver<unknown>): Readable {
  checkEnd('toReadable', receiver, 'receive');
  const values = receiver[Symbol.asyncIterator]();
  return new Readable({
    objectMode: true,
    highWaterMark: 0,
    read() {
      outsideTasks(() => values.next())
        .then(({ done, value }) => {
          if (value === null) throw new TypeError('toReadable: a Node stream cannot carry null');
          this.push(done ? null : value);
        })
        .catch((error: Error) => this.destroy(error));
    },
    destroy(error, done) {
      void values.return!();
      receiver.close(error);
      done(error);
    },
  });
}

/** A Node stream, in object mode, that sends what is written. Its end closes the channel. */
export function toWritable<T>(sender: Sender<T>): Writable {
  checkEnd('toWritable', sender, 'send');
  return new Writable({
    objectMode: true,
    highWaterMark: 1,
    write(value: T, _encoding, done) {
      outsideTasks(() => sender.send(value)).then(() => done(), done);
    },
    final(done) {
      sender.close();
      done();
    },
    destroy(error, done) {
      sender.close(error);
      done(error);
    },
  });
}

/** A Web stream of what `receiver` receives. Cancelling it closes the channel. */
export function toReadableStream<T>(receiver: Receiver<T>): ReadableStream<T> {
  checkEnd('toReadableStream', receiver, 'receive');
  const values = receiver[Symbol.asyncIterator]();
  let canceled = false;
  return new ReadableStream<T>(
    {
      async pull(controller) {
        const step = await outsideTasks(() => values.next());
        if (canceled) return;
        if (step.done) controller.close();
        else controller.enqueue(step.value);
      },
      cancel(reason) {
        canceled = true;
        void values.return!();
        receiver.close(reason);
      },
    },
    { highWaterMark: 0 },
  );
}

/** A Web stream that sends what is written. Closing or aborting it closes the channel. */
export function toWritableStream<T>(sender: Sender<T>): WritableStream<T> {
  checkEnd('toWritableStream', sender, 'send');
  return new WritableStream<T>({
    start(controller) {
      // The `abort` hook would wait for a write that is itself waiting for room.
      const { signal } = controller as unknown as { signal: AbortSignal };
      signal.addEventListener('abort', () => sender.close(signal.reason));
    },
    write: (value) => outsideTasks(() => sender.send(value)),
    close: () => sender.close(),
  });
}

/**
 * A receiver of a Node or Web stream's chunks, which reads `capacity` of them ahead, and one more.
 * The stream's end or error closes it; closing it destroys or cancels the stream.
 */
export function fromReadable<T = unknown>(
  stream: Readable | ReadableStream<T>,
  capacity = 0,
): Receiver<T> {
  const state = new ChannelState<T>(checkCount('fromReadable: the capacity', capacity));
  let next: () => Promise<{ done?: boolean | undefined; value?: unknown }>;
  if (typeof (stream as ReadableStream<T> | undefined)?.getReader === 'function') {
    const reader = (stream as ReadableStream<T>).getReader();
    next = () => reader.read();
    state.onClose = () => void reader.cancel().catch(ignore);
  } else if (typeof (stream as Readable | undefined)?.iterator === 'function') {
    // The end of a duplex stream's input must leave its output open.
    const chunks = (stream as Readable).iterator({ destroyOnReturn: false });
    next = () => chunks.next();
    state.onClose = () => void (stream as Readable).destroy();
  } else {
    throw new TypeError(`fromReadable takes a Node or Web readable stream, not ${kindOf(stream)}`);
  }
  const sender = new LocalSender(state);
  const pump = async (): Promise<void> => {
    for (let step = await next(); !step.done; step = await next())
      await sender.send(step.value as T);
    state.onClose = undefined;
  };
  outsideTasks(pump).then(
    () => sender.close(),
    // A Web stream may fail with no reason, which `close` would take for an ordinary end.
    (error) => sender.close(error ?? new Error('the stream failed')),
  );
  return new SourceReceiver(state);
}
