import { Worker } from 'node:worker_threads';
import type { Row } from '../harness/row.js';
import { batched, check } from '../tasks/rounds.js';
import { BATCH, CAPACITY, messages, type Shape } from './messages.js';

const CREDIT = CAPACITY / 2;

function producer(workerData: unknown): Worker {
  const worker = new Worker(new URL('./producer.js', import.meta.url), { workerData });
  process.once('disconnect', () => void worker.terminate());
  return worker;
}

/** Messages from a worker to the main thread, one an operation, with at most 1,024 on their way. */
export function messageRow(shape: Shape, work: string, floor: number, goal: number): Row {
  const { matches } = messages[shape];
  const subject = batched('millrace', 'subject', BATCH, async () => {
    const channel = (await import('millrace')).sharedChannel(CAPACITY);
    const worker = producer({ shape, handle: channel.sender.toHandle() });
    return async () => {
      worker.postMessage('a batch');
      for (let i = 0; i < BATCH; i++) check(matches(await channel.receive(), i), true);
    };
  });
  const peer = batched('MessagePort', 'peer', BATCH, async () => {
    const worker = producer({ shape });
    return () =>
      new Promise<void>((resolve) => {
        let received = 0;
        worker.on('message', (value) => {
          check(matches(value, received++), true);
          if (received % CREDIT === 0 && received + CAPACITY <= BATCH) worker.postMessage(CREDIT);
          if (received < BATCH) return;
          worker.removeAllListeners('message');
          resolve();
        });
        worker.postMessage(CAPACITY);
      });
  });
  return { work, unit: 'message', metric: 'rate', floor, goal, contenders: [subject, peer] };
}
