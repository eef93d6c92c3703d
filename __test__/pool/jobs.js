// The module that the tests of the pool and of shared channels run as jobs.
import { threadId, workerData } from 'node:worker_threads';
import * as millrace from 'millrace';

const { currentExecutor, currentPool, isCanceled, select, shield, sleep, timeout, transfer } =
  millrace;

export const notAFunction = 1;
export const echo = (value) => value;
export const list = (...values) => values;
export const thread = () => threadId;
export const uncloneable = () => ({ callback() {} });
export const settings = () => [workerData, process.env.FLAVOUR, typeof globalThis.gc];
export const exit = (code) => process.exit(code);
export const bufferSize = (view) => view.buffer.byteLength;
export const store = (cells, value) => void Atomics.store(cells, 0, value);
export const reply = (port, value) => port.postMessage(value);
export const reverse = (bytes) => transfer(bytes.reverse());

export function fail() {
  const error = new RangeError('too far', { cause: new millrace.LimitError('the limit') });
  throw Object.assign(error, { status: 416, retry() {} });
}

export function throwFromTimer() {
  setTimeout(() => {
    throw new Error('from a timer');
  });
  return new Promise(() => {});
}

export function exhaustHeap() {
  for (const kept = []; ;) kept.push(Array.from({ length: 10_000 }, () => ({})));
}

/** Says that it has begun, and holds its thread until it is given a value. */
export function block(begun, gate) {
  begun.sendSync(threadId);
  return gate.receiveSync();
}

export async function wait(begun, gate) {
  await begun.send(threadId);
  return gate.receive();
}

/** Between the two, its worker has had turns in which to take another job. */
export async function waitTwice(begun, gate) {
  await wait(begun, gate);
  await sleep(1);
  return wait(begun, gate);
}

export async function waitAndCleanUp(events) {
  try {
    await events.send('begun');
    await sleep(Infinity);
  } finally {
    await shield(() => events.send('cleaned up'));
  }
}

export function poll(begun) {
  begun.sendSync(threadId);
  while (!isCanceled());
  return 'what it had so far';
}

export function hang(begun) {
  begun.sendSync(threadId);
  for (;;);
}

const log = [];
export async function append(entry) {
  log.push(`${entry} began`);
  await new Promise(setImmediate);
  log.push(`${entry} ended`);
  return [...log];
}

const nested = (via) => currentPool().bind(import.meta.url, { via });

export async function fibonacci(n, via) {
  if (n < 2) return n;
  const [a, b] = await Promise.all([n - 1, n - 2].map((m) => nested(via).fibonacci(m, via)));
  return a + b;
}

export const delegate = (via, name, ...args) => nested(via)[name](...args);
export const delegateTo = (url, via, name) => currentPool().bind(url, { via })[name]();
export const delegateMoving = (bytes) => nested('post').reverse(transfer(bytes));
export const leaveJob = (begun, gate) => void nested('post').wait(begun, gate);

export async function order() {
  await nested('dispatch').note('load');
  const pending = ['post', 'defer', 'dispatch'].map((via) => nested(via).note(via));
  notes.push('submitted');
  await Promise.all(pending);
  return notes;
}
const notes = [];
export const note = (text) => void notes.push(text);
export const noted = () => notes;

/** Posts three jobs, holds this thread until it is cancelled, and gives how they ended. */
export async function postAndPoll(begun) {
  const posted = Promise.allSettled([1, 2, 3].map(() => nested('post').note('nested')));
  poll(begun);
  return (await posted).map(({ reason }) => reason?.code);
}

/** Defers a job, and holds this thread until that one has begun elsewhere. */
export function deferAndBlock(begun, gate) {
  const deferred = nested('defer').block(begun, gate);
  gate.receiveSync();
  return deferred;
}

export function leaveClosure(gate) {
  const guard = millrace.workGuard();
  currentExecutor().post(() => gate.receive().then(() => guard.release()));
}

export async function* count(limit, progress, events) {
  try {
    for (let i = 0; i < limit; i++) {
      if (progress) Atomics.store(progress, 0, i + 1);
      yield i;
    }
  } finally {
    events?.trySend('cleaned up');
  }
}

export async function* blocksThenFailure() {
  for (let i = 0; i < 4; i++) yield i % 2 === 0 ? transfer(Uint8Array.of(i)) : Uint8Array.of(i);
  throw new Error('the source broke');
}

export function tick(events) {
  setInterval(() => events?.trySend('tick'), 1);
  for (let line = 0; !events && line < 50; line++) console.log(`line ${line}`);
}

export function makeChannel(value) {
  const channel = millrace.sharedChannel(1);
  channel.trySend(value);
  return channel.receiver;
}

/** Sends `first`, `first + 1` and so on, in every way, retrying those that are cut short. */
export async function produce(sender, first, count) {
  const idle = millrace.channel();
  const ways = [
    (value) => sender.send(value),
    (value) => sender.sendSync(value, { timeout: 0 }),
    (value) => timeout(0, () => sender.send(value)),
    (value) => select({ idle, out: sender.offer(value) }, { timeout: 1 }),
  ];
  for (let n = 0, turn = 0; n < count; turn++) {
    if (await succeeds(() => ways[turn % ways.length](first + n))) n++;
  }
}

/** Receives in every way until the channel ends, giving up on many of its waits. */
export async function consume(receiver) {
  const [idle, values] = [millrace.sharedChannel(), []];
  const ways = [
    () => receiver.receiveSync({ timeout: 0 }),
    () => receiver.receive({ timeout: 0 }),
    async () => (await select({ idle, receiver }, { timeout: 1 })).value,
  ];
  try {
    for (let turn = 0; ; turn++) await succeeds(async () => values.push(await ways[turn % 3]()));
  } catch (error) {
    if (error.code !== 'CLOSED') throw error;
  }
  return values;
}

async function succeeds(attempt) {
  try {
    await attempt();
    return true;
  } catch (error) {
    if (error.code !== 'TIMEOUT') throw error;
    return false;
  }
}

export async function flood(sender, count, progress) {
  for (let i = 0; i < count; i++) {
    await sender.send(i);
    Atomics.store(progress, 0, i + 1);
  }
  sender.close();
}
