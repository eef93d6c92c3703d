import { Duplex, Readable, Writable } from 'node:stream';
import { sinkOf } from '../lifted-sink.js';
import { readAheadOf, type ReadAhead } from '../read-ahead.js';
import type { Input, Output, WriteSink } from '../stream.js';
import { Loan, type AdapterOptions } from './loan.js';

type Done = (error?: Error | null) => void;

/** Any input as a Node stream, which reads up to its high-water mark. Destroying it cancels a read. */
export function toNodeReadable(input: Input, options?: AdapterOptions): Readable {
  const loan = new Loan('toNodeReadable', input, options);
  return new Readable({
    read: reading(loan, readAheadOf('toNodeReadable', input)),
    destroy(error, done) {
      finish(loan, !error && this.readableEnded, error, done);
    },
  });
}

/** Any output as a Node stream, whose end is the output's. Destroying it cancels a write. */
export function toNodeWritable(output: Output, options?: AdapterOptions): Writable {
  const loan = new Loan('toNodeWritable', output, options, true);
  return new Writable({
    ...writing(loan, sinkOf('toNodeWritable', output)),
    destroy(error, done) {
      finish(loan, !error && this.writableFinished, error, done);
    },
  });
}

/** A stream that is both input and output, such as a socket, as a Node duplex stream. */
export function toNodeDuplex(stream: Input & Output, options?: AdapterOptions): Duplex {
  const loan = new Loan('toNodeDuplex', stream, options, true);
  return new Duplex({
    read: reading(loan, readAheadOf('toNodeDuplex', stream)),
    ...writing(loan, sinkOf('toNodeDuplex', stream)),
    destroy: (error, done) => finish(loan, false, error, done),
  });
}

// Node's callbacks run the user's listeners, whose exceptions are theirs and not the stream's.
function settle<T>(work: Promise<T>, then: (value: T) => void, fail: Done): void {
  work.then(
    (value) => queueMicrotask(() => then(value)),
    (error: unknown) =>
      queueMicrotask(() => fail((error || new Error('the stream failed')) as Error)),
  );
}

function reading(loan: Loan, ahead: ReadAhead) {
  return function read(this: Readable): void {
    settle(
      loan.read(ahead),
      (chunk) => loan.over || this.push(chunk),
      (error) => this.destroy(error!),
    );
  };
}

function writing(loan: Loan, sink: WriteSink) {
  const run = (operation: () => Promise<void>, done: Done) =>
    settle(loan.run(operation), () => done(), done);
  return {
    writev(chunks: { chunk: Uint8Array }[], done: Done): void {
      run(() => sink.write(chunks.map(({ chunk }) => chunk)), done);
    },
    final: (done: Done) => run(() => sink.end(), done),
  };
}

function finish(
  loan: Loan,
  clean: boolean,
  error: Error | null,
  done: (error: Error | null) => void,
) {
  settle(
    loan.finish(clean),
    () => done(error),
    (later) => done(error ?? later!),
  );
}
