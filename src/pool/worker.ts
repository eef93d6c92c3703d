// Where a pool's worker starts. Its orders come as a message, so that `workerData` is the user's.
import { parentPort } from 'node:worker_threads';
import { serveAs } from './current.js';
import { Hand, type Orders } from './hand.js';

parentPort!.once('message', (orders: Orders) => {
  serveAs(new Hand(orders));
});
