import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import {
  abandonOnCancel,
  all,
  AsyncEvent,
  channel,
  currentSignal,
  eventLoop,
  isCanceled,
  Mutex,
  operation,
  race,
  runOn,
  select,
  shield,
  sleep,
  spawn,
  strand,
  task,
  taskTree,
  timeout,
  type Task,
} from '../../src/index.js';
import { errorOf, forever, hasSettled, turn } from './probes.js';

test('currentSignal aborts with its task, and only then', async () => {
  const finished = await spawn(currentSignal);
  let signals!: AbortSignal[];
  await spawn(() => ((signals = [currentSignal(), currentSignal()]), forever())).cancel();
  expect(signals[0]).toBe(signals[1]);
  expect(signals[0]!.reason.code).toBe('CANCELED');
  expect([finished.aborted, currentSignal().aborted]).toEqual([false, false]);
  expect(await timeout(0, () => forever().catch(() => currentSignal().aborted))).toBe(true);
});

describe('operation', () => {
  test('gives what the callback gives, or what the set-up throws', async () => {
    expect(await operation((resolve) => void setImmediate(resolve, 1))).toBe(1);
    expect(await errorOf(operation((_, reject) => reject('no')))).toBe('no');
    expect(await errorOf(operation(() => JSON.parse('{')))).toBeInstanceOf(SyntaxError);
  });

  test('is stopped once on cancellation, and never begun after it', async () => {
    const stop = vi.fn();
    const begin = vi.fn(() => stop);
    const running = spawn(() => operation(begin).catch(() => operation(begin)));
    await running.cancel();
    expect([begin.mock.calls.length, stop.mock.calls.length]).toEqual([1, 1]);
    expect(running.state).toBe('canceled');
  });

  test('waits for a slow stop, during which it may still complete', async () => {
    let finish!: (value: string) => void;
    const running = spawn(() =>
      operation<string>((resolve) => ((finish = resolve), () => new Promise(() => {}))),
    );
    expect(await hasSettled(running.cancel())).toBe(false);
    finish('done');
    expect(await running).toBe('done');
  });

  test('rejects with what its stop throws', async () => {
    const error = await errorOf(timeout(0, () => operation(() => () => JSON.parse('{'))));
    expect(error).toBeInstanceOf(SyntaxError);
  });

  test('is stopped if its own set-up cancels the task', async () => {
    const stop = vi.fn();
    const self: Task<void> = task(() => operation(() => (void self.cancel(), stop)));
    expect((await errorOf(self)).code).toBe('CANCELED');
    expect(stop).toHaveBeenCalledOnce();
  });
});

test('abandonOnCancel passes an outcome on, and lets go when cancelled', async () => {
  expect(await abandonOnCancel(Promise.resolve(1))).toBe(1);
  let fail!: (error: unknown) => void;
  const foreign = new Promise((_, reject) => (fail = reject));
  expect((await errorOf(timeout(0, () => abandonOnCancel(foreign)))).code).toBe('TIMEOUT');
  fail('late');
  await turn();
  expect(await errorOf(abandonOnCancel(foreign))).toBe('late');
  expect(() => abandonOnCancel(turn as never)).toThrow(/takes a promise, not a function/);
});

test('a server started inside a task that times out serves later requests', async () => {
  const server = createServer((_, response) => {
    void sleep(0).then(() => response.end(String(isCanceled())));
  });
  const listening = once(server, 'listening');
  await errorOf(timeout(0, () => (server.listen(0, '127.0.0.1'), forever())));
  await listening;
  try {
    const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    expect(await response.text()).toBe('false');
  } finally {
    server.close().closeAllConnections();
  }
});

test('the user’s AsyncLocalStorage survives every wait, whoever ends it', async () => {
  const storage = new AsyncLocalStorage<string>();
  const read = () => storage.getStore();
  const elsewhere = (fn: () => unknown) => storage.run('other', () => setImmediate(fn));
  const [c, event, mutex] = [channel<number>(), new AsyncEvent(), new Mutex()];
  const held = mutex.tryLock()!;
  const leavesChild = () => void storage.run('other', () => spawn(turn));
  const waits: (() => PromiseLike<unknown>)[] = [
    () => sleep(0).then(read),
    () => (elsewhere(() => c.trySend(1)), c.receive().then(read)),
    () => (elsewhere(() => c.tryReceive()), select({ out: c.offer(1) }).then(read)),
    () => (elsewhere(() => event.set()), event.wait().then(read)),
    () => (elsewhere(() => held.release()), mutex.withLock(read)),
    () => storage.run('other', () => task(read)),
    () => timeout(0, () => forever().catch(read)),
    () => race([forever, () => shield(read)]),
    () => all([leavesChild, read], { concurrency: 1 }).then(([, seen]) => seen),
    () => runOn(strand(eventLoop.executor), () => sleep(0).then(read)),
  ];
  await storage.run('mine', async () => {
    for (const wait of waits)
      expect([await wait(), read()], String(wait)).toEqual(['mine', 'mine']);
  });
});

test('taskTree shows what runs and what it waits on', async () => {
  const jobs = channel();
  const worker = () => jobs.receive();
  const service = spawn(
    () => {
      spawn(() => Promise.all([sleep(1e6), sleep(1e6)]), { name: 'ticker', daemon: true });
      return all([worker]);
    },
    { name: 'service' },
  );
  expect(taskTree().split('\n')).toEqual([
    'service: waiting on all',
    '  ticker [daemon]: waiting on sleep(1000000) (2 times)',
    '  all: waiting on its children',
    '    worker: waiting on channel.receive',
  ]);
  await service.cancel();
  expect(taskTree()).toBe('');
});
