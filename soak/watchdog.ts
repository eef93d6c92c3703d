// The thread that counts the ticks since the main thread's event loop last turned.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';

const { silence, tickMs, ticks } = workerData as {
  silence: Int32Array;
  tickMs: number;
  ticks: number;
};

setInterval(() => {
  if (Atomics.add(silence, 0, 1) < ticks) return;
  writeSync(2, 'The soak run failed: the event loop has stopped turning\n');
  process.kill(process.pid, 'SIGKILL');
}, tickMs);
