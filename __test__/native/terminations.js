// Terminates pairs of workers in the middle of their traffic, and counts the descriptors left.
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

async function work() {
  const { openShared, select, sharedChannel, ThreadPool } = await import('millrace');
  const { handle, round } = workerData;
  const channel = handle === undefined ? sharedChannel(round % 3) : openShared(handle);
  void sharedChannel().receive();
  if (round % 10 === 0) {
    const jobs = new ThreadPool({ threads: 1 }).bind(new URL('../pool/jobs.js', import.meta.url));
    await jobs.echo(0);
    void jobs.waitAndCleanUp(sharedChannel());
  }
  parentPort.postMessage(handle ?? channel.toHandle());
  try {
    for (;;) {
      if (handle === undefined) await select({ out: channel.offer('a'), in: sharedChannel() });
      else if (round % 2 === 0) channel.receiveSync();
      else await channel.receive();
    }
  } catch (error) {
    if (error.code !== 'CLOSED') throw error;
  }
}

async function terminatePair(round) {
  const start = (handle) => new Worker(new URL(import.meta.url), { workerData: { handle, round } });
  const sender = start();
  const receiver = start((await once(sender, 'message'))[0]);
  await once(receiver, 'message');
  const pair = round % 4 < 2 ? [sender, receiver] : [receiver, sender];
  await Promise.all(pair.map((worker) => worker.terminate()));
}

function descriptors() {
  return existsSync('/dev/fd') ? readdirSync('/dev/fd').length : 0;
}

if (isMainThread) {
  const [where, count] = process.argv.slice(2);
  if (where === 'everywhere') (await import('millrace')).sharedChannel();
  await terminatePair(0);
  const before = descriptors();
  for (let round = 1; round < count / 2; round++) await terminatePair(round);
  console.log(`${descriptors() - before} descriptors left`);
} else {
  await work();
}
