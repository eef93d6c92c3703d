// As for local channels, among three threads. A worker that is terminated may take with it the one
// value that it had received and not yet noted.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { sharedChannel, sleep } from 'millrace';
import { fault } from '../fault.js';
import type { Step } from '../harass.js';
import { Ledger } from '../ledger.js';
import type { Workload } from '../storm.js';
import { drain, receiver, resizer, sender, type Message } from './traffic.js';

const WORKERS = 2;

export function sharedChannels(): Workload {
  const ledger = new Ledger();
  const lanes = [sharedChannel<Message>(1), sharedChannel<Message>(4)] as const;
  // A channel closes when its last sending thread ends, so this one must count as a sender.
  for (const lane of lanes) {
    lane.trySend({ id: 0, from: '', text: '' });
    lane.tryReceive();
  }
  const crew: Worker[] = [];
  let terminations = 0;

  async function hire(): Promise<void> {
    const workerData = { handles: lanes.map((lane) => lane.toHandle()), memory: ledger.memory };
    const worker = new Worker(new URL('./shared-worker.js', import.meta.url), { workerData });
    worker.on('error', (error) => fault('a worker on a shared channel failed', error));
    await once(worker, 'message');
    crew.push(worker);
  }

  return {
    get terminations() {
      return terminations;
    },
    async round(storm, dice) {
      while (crew.length < WORKERS) await hire();
      const before = terminations;
      let started = false;
      const direct: Step = async (own) => {
        if (!started) for (const worker of crew) worker.postMessage(own.seed());
        started = true;
        await sleep(own.below(900));
        if (!storm.weather.terminations || crew.length === 0) return;
        terminations++;
        await crew.splice(own.below(crew.length), 1)[0]!.terminate();
      };
      const own = [sender(lanes, ledger, 'main'), receiver(lanes, ledger), resizer(lanes)];
      await storm.endure(dice, [direct, ...own]);
      for (const worker of crew) {
        worker.postMessage('stop');
        await once(worker, 'message');
      }
      drain(lanes, ledger);
      return ledger.audit('values sent on shared channels', { losses: terminations - before });
    },
    async close() {
      for (const worker of crew) await worker.terminate();
      for (const lane of lanes) lane.close();
    },
  };
}
