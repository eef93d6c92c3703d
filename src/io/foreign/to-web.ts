import { ReadableStream, WritableStream } from 'node:stream/web';
import { ignore } from '../../task/internal.js';
import { sinkOf } from '../lifted-sink.js';
import { readAheadOf } from '../read-ahead.js';
import type { Input, Output } from '../stream.js';
import { Loan, type AdapterOptions } from './loan.js';

/** Any input as a Web stream, which reads only when asked. Cancelling it cancels a read. */
export function toWebReadable(input: Input, options?: AdapterOptions): ReadableStream<Uint8Array> {
  const loan = new Loan('toWebReadable', input, options);
  const ahead = readAheadOf('toWebReadable', input);
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const chunk = await guarded(loan, loan.read(ahead));
        if (loan.over) return;
        if (chunk !== null) return controller.enqueue(chunk);
        await loan.finish(true);
        controller.close();
      },
      cancel: () => loan.finish(false),
    },
    { highWaterMark: 0 },
  );
}

/** Any output as a Web stream, whose close is the output's end. Aborting it cancels a write. */
export function toWebWritable(
  output: Output,
  options?: AdapterOptions,
): WritableStream<Uint8Array | string> {
  const loan = new Loan('toWebWritable', output, options, true);
  const sink = sinkOf('toWebWritable', output);
  const run = (operation: () => Promise<void>) => guarded(loan, loan.run(operation));
  let aborting: Promise<void> | undefined;
  return new WritableStream({
    start(controller) {
      // The `abort` hook would wait for a write that is itself waiting for room.
      const { signal } = controller as unknown as { signal: AbortSignal };
      signal.addEventListener('abort', () => (aborting = loan.finish(false).catch(ignore)));
    },
    write: (chunk) => run(() => sink.write(chunk)),
    close: () => run(() => sink.end()).then(() => loan.finish(true)),
    abort: () => aborting,
  });
}

/** A Web stream that fails calls no hook, so the loan is ended here. */
function guarded<T>(loan: Loan, operation: Promise<T>): Promise<T> {
  return operation.catch(async (error: unknown) => {
    await loan.finish(false).catch(ignore);
    throw error;
  });
}
