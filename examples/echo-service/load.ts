// The clients' process: each sends a line, checks the reply, and sends the next.

import { all, EofError, main, ProtocolError, sleep, spawn, timeout } from 'millrace';
import { connect, lines } from 'millrace/net';
import { clearProgress, showProgress } from './progress.js';

const CLIENTS = 100;
const DURATION_MS = 3000;
const GIVE_UP_MS = 30_000;

const [host = '', port] = process.argv.slice(2);
const latencies: number[] = [];
const start = performance.now();
const elapsed = () => performance.now() - start;
const whole = (count: number) => Math.round(count).toLocaleString('en');

async function client(id: number): Promise<void> {
  await using socket = await connect({ host, port: Number(port) });
  const replies = lines(socket)[Symbol.asyncIterator]();
  let turn = 0;
  do {
    const line = `client ${id}, line ${++turn} `.padEnd(63, '.');
    const sentAt = performance.now();
    await socket.write([line, '\n']);
    const { done, value } = await replies.next();
    latencies.push(performance.now() - sentAt);
    if (done) throw new EofError(`the service hung up on client ${id}`);
    if (value !== line) throw new ProtocolError(`sent "${line}" but got "${value}"`);
  } while (elapsed() < DURATION_MS);
}

async function drawProgress(): Promise<never> {
  for (;;) {
    showProgress(elapsed() / DURATION_MS, `${whole(latencies.length)} replies`);
    await sleep(100);
  }
}

function report(seconds: number): void {
  const sorted = Float64Array.from(latencies).sort();
  const percentile = (p: number) => sorted[Math.ceil((sorted.length * p) / 100) - 1]!.toFixed(2);
  console.log(`${whole(sorted.length)} replies in ${seconds.toFixed(1)} s, all correct`);
  console.log(`  throughput  ${whole(sorted.length / seconds)} lines/s`);
  console.log(`  latency     p50 ${percentile(50)} ms, p99 ${percentile(99)} ms`);
}

await main(async () => {
  console.log(`Driving it from a second process with ${CLIENTS} clients`);
  const progress = spawn(drawProgress);
  try {
    // The first client to fail cancels the others.
    const clients = Array.from({ length: CLIENTS }, (_, id) => () => client(id));
    await timeout(GIVE_UP_MS, () => all(clients));
  } finally {
    progress.cancel();
    clearProgress();
  }
  report(elapsed() / 1000);
});
