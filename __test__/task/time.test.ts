import { setTimeout as nodeSleep } from 'node:timers/promises';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  all,
  AsyncEvent,
  CanceledError,
  channel,
  currentSignal,
  deadline,
  isCanceled,
  Mutex,
  shield,
  sleep,
  spawn,
  task,
  timeout,
  TimeoutError,
} from '../../src/index.js';
import { errorOf, failsInCleanup, forever, hasSettled } from './probes.js';

describe('on faked timers', () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] }));
  afterEach(() => void vi.useRealTimers());

  test.each([100, 2 ** 31, 2 ** 33 + 5])('sleep(%d) waits exactly that long', async (ms) => {
    const sleeping = sleep(ms);
    await vi.advanceTimersByTimeAsync(ms - 1);
    expect(await hasSettled(sleeping)).toBe(false);
    await vi.advanceTimersByTimeAsync(1);
    expect(await hasSettled(sleeping)).toBe(true);
  });

  test('no timer outlives its use', async () => {
    await spawn(() => sleep(Infinity)).cancel();
    await timeout(60_000, async () => 1);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('a timeout reaches a wait through plain functions, and names it', async () => {
    const inner = async () => await sleep(5000);
    const error = errorOf(timeout(50, async () => await inner()));
    await vi.advanceTimersByTimeAsync(50);
    expect(await error).toBeInstanceOf(TimeoutError);
    expect((await error).message).toBe('timed out after 50 ms, waiting on sleep(5000)');
    expect((await error).cause).toBeInstanceOf(CanceledError);
  });

  test('an outer timeout passes through an inner one as a cancellation', async () => {
    const codes: string[] = [];
    const note = (error: any) => (codes.push(error.code), Promise.reject(error));
    const error = errorOf(timeout(10, () => timeout(20, forever).catch(note)).catch(note));
    await vi.advanceTimersByTimeAsync(30);
    await error;
    expect(codes).toEqual(['CANCELED', 'TIMEOUT']);
  });

  test('a deadline is a moment, and a timeout works inside a shield', async () => {
    const error = errorOf(shield(() => deadline(new Date(Date.now() + 70), forever)));
    await vi.advanceTimersByTimeAsync(69);
    expect(await hasSettled(error)).toBe(false);
    await vi.advanceTimersByTimeAsync(1);
    expect((await error).code).toBe('TIMEOUT');
    expect(await deadline(0, async () => 'ready')).toBe('ready');
  });
});

describe('work that is timed out', () => {
  test('may still give a value, or an error of its own', async () => {
    expect(await timeout(0, () => forever().catch(() => 'made it'))).toBe('made it');
    expect(await errorOf(timeout(0, failsInCleanup('own')))).toBe('own');
  });

  test('hands on how far it got', async () => {
    const partly = (cause: unknown) =>
      Promise.reject(new CanceledError('cut', { cause, sent: true, transferred: 3 }));
    const error = await errorOf(timeout(0, () => forever().catch(partly)));
    expect(error).toMatchObject({ code: 'TIMEOUT', sent: true, transferred: 3 });
  });

  test('counts an AbortError, or a wrapped reason, as the cancellation', async () => {
    const aborted = () => nodeSleep(1e9, undefined, { signal: currentSignal() });
    const wrapped = () => forever().catch((cause) => Promise.reject(new Error('x', { cause })));
    expect((await errorOf(timeout(0, aborted))).code).toBe('TIMEOUT');
    expect((await errorOf(timeout(0, wrapped))).code).toBe('TIMEOUT');
  });
});

describe('a timeout fires around a loop that is always ready', () => {
  const c = channel<number>(1);
  const mutex = new Mutex();
  const event = new AsyncEvent();
  const closed = channel();
  closed.close();
  test.each<[string, () => PromiseLike<unknown>]>([
    ['channel operations', () => c.send(1).then(() => c.receive())],
    ['a lock that two tasks pass back and forth', () => mutex.withLock(async () => {})],
    ['an event set by its own waiter', () => (event.clear(), [event.wait(), event.set()][0]!)],
    ['all', () => all([() => 1])],
    ['cancellations', () => (isCanceled() ? forever() : spawn(forever).cancel())],
    ['tasks', () => task(() => 1)],
    ['failures', () => closed.receive().catch((e) => e.code === 'CLOSED' || Promise.reject(e))],
  ])('of %s', async (_, step) => {
    const loop = async () => {
      for (;;) await step();
    };
    expect((await errorOf(timeout(1, () => all([loop, loop])))).code).toBe('TIMEOUT');
  });
});

test('the budget does not depend on the global timers', async () => {
  vi.useFakeTimers();
  try {
    let count = 0;
    while (count < 5000) count += await task(() => 1);
    expect(count).toBe(5000);
  } finally {
    vi.useRealTimers();
  }
});

test('a wrong time is refused at the call', () => {
  for (const ms of [-1, NaN]) {
    expect(() => sleep(ms)).toThrow(RangeError);
    expect(() => timeout(ms, forever)).toThrow(RangeError);
    expect(() => deadline(new Date(ms), forever)).toThrow(RangeError);
  }
  expect(() => sleep('5' as never)).toThrow(/milliseconds, not a string/);
});
