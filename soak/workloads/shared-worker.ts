// A thread that sends and receives from when it is given a seed until it is told to stop.
import { parentPort, threadId, workerData } from 'node:worker_threads';
import { all, openShared, spawn, type SharedChannel, type SharedHandle, type Task } from 'millrace';
import { Dice } from '../dice.js';
import { repeat } from '../harass.js';
import { Ledger } from '../ledger.js';
import { receiver, sender, type Message } from './traffic.js';

type Handle = SharedHandle<SharedChannel<Message>>;

const { handles, memory } = workerData as { handles: [Handle, Handle]; memory: SharedArrayBuffer };
const lanes = [openShared(handles[0]), openShared(handles[1])] as const;
const ledger = new Ledger(memory);
const port = parentPort!;
let actors: Task<unknown> | undefined;

port.on('message', async (order: number | 'stop') => {
  if (order === 'stop') {
    await actors?.cancel();
    return port.postMessage('stopped');
  }
  const dice = new Dice(order);
  const steps = [sender(lanes, ledger, `thread ${threadId}`, true), receiver(lanes, ledger, true)];
  actors = spawn(() => all(steps.map((step) => () => repeat(dice.fork(), step))));
});
port.postMessage('ready');
