// The sending worker. A channel bounds itself; a port is given credit, half the capacity at a time.
import { parentPort, workerData } from 'node:worker_threads';
import type { SharedHandle, SharedSender } from 'millrace';
import { BATCH, messages, type Shape } from './messages.js';

const { shape, handle } = workerData as {
  shape: Shape;
  handle?: SharedHandle<SharedSender<unknown>>;
};
const { make } = messages[shape];
const port = parentPort!;

if (handle === undefined) {
  let sent = 0;
  port.on('message', (credit: number) => {
    for (let i = 0; i < credit; i++) port.postMessage(make(sent++ % BATCH));
  });
} else {
  const sender = (await import('millrace')).openShared(handle);
  port.on('message', async () => {
    for (let i = 0; i < BATCH; i++) await sender.send(make(i));
  });
}
