// Misuses every export of the addon: `node main.js <empty folder> [seed]`. It prints each export
// as it comes to it, so that a crash can be placed, and last a line of JSON.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Caller } from './calls.js';
import { makeScene } from './scene.js';

const STEPS = 5000;

/** A peer that says a little and takes anything, and never holds the process open. */
async function peer(address) {
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.unref().resume().write('+hello\r\n');
  });
  await once(server.listen(address).unref(), 'listening');
  return server.address();
}

async function makePlaces(folder) {
  const [file, unix, vacant] = ['file', 'unix', 'vacant'].map((name) => join(folder, name));
  writeFileSync(file, 'some bytes to read');
  if (process.platform !== 'win32') await peer({ path: unix });
  const { address: host, port } = await peer({ host: '127.0.0.1', port: 0 });
  return { host, port, file, unix, vacant };
}

async function first([folder, seedText = '1']) {
  const [places, seed] = [await makePlaces(folder), Number(seedText)];
  const scene = makeScene(places, seed, []);
  const caller = new Caller(scene);
  await caller.learn();
  for (const target of caller.targets) {
    console.log(target.name);
    await caller.sweep(target);
  }

  console.log('at random, on two threads');
  const foreign = scene.misplaced().map((make) => make());
  const worker = new Worker(new URL(import.meta.url), { workerData: [places, ~seed, foreign] });
  await Promise.all([caller.wander(STEPS), once(worker, 'exit')]);
  console.log('at random, among what the other thread left');
  await caller.wander(STEPS);
  caller.release();

  const names = (targets) => targets.map(({ name }) => name);
  const { calls, targets, lenient } = caller;
  const unanswered = names(targets.filter(({ recipes }) => recipes.length === 0));
  console.log(JSON.stringify({ calls, called: names(targets), unanswered, lenient: [...lenient] }));
}

async function second() {
  const caller = new Caller(makeScene(...workerData));
  await caller.learn();
  await caller.wander(STEPS);
  caller.release();
}

await (isMainThread ? first(process.argv.slice(2)) : second());
