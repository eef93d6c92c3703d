import { describe, expect, test } from 'vitest';
import { all, AsyncEvent, Mutex, Semaphore, spawn, timeout, WaitGroup } from '../../src/index.js';
import { errorOf, failing, forever, hasSettled, turn } from './probes.js';

test('an event wakes its waiters in order, even if it is cleared at once', async () => {
  const event = new AsyncEvent();
  const woken: number[] = [];
  const waits = [1, 2, 3].map((n) => event.wait().then(() => woken.push(n)));
  await spawn(() => event.wait()).cancel();
  event.set();
  const whileSet = event.wait();
  event.clear();
  await Promise.all([...waits, whileSet]);
  expect([woken, event.isSet, await hasSettled(event.wait())]).toEqual([[1, 2, 3], false, false]);
});

describe('a mutex', () => {
  test('admits one at a time, first come, first served', async () => {
    const mutex = new Mutex();
    const log: number[] = [];
    const visit = (n: number) => () =>
      mutex.withLock(async () => (log.push(n), await turn(), log.push(-n)));
    await all([1, 2, 3].map(visit));
    expect(log).toEqual([1, -1, 2, -2, 3, -3]);
  });

  test('is free after two waiters time out and the holder releases', async () => {
    const mutex = new Mutex();
    const guard = await mutex.lock();
    await Promise.all([0, 1].map((ms) => errorOf(timeout(ms, () => mutex.lock()))));
    guard.release();
    expect(mutex.locked).toBe(false);
  });

  test('passes straight to the waiter, and ignores a second release', async () => {
    const mutex = new Mutex();
    const guard = mutex.tryLock()!;
    const next = mutex.lock();
    guard[Symbol.dispose]();
    guard.release();
    expect(mutex.tryLock()).toBeUndefined();
    (await next).release();
    expect(mutex.locked).toBe(false);
  });

  test('is released when the work fails or is cancelled, or is granted as it is', async () => {
    const mutex = new Mutex();
    await errorOf(mutex.withLock(failing('x')));
    await spawn(() => mutex.withLock(forever)).cancel();
    const guard = mutex.tryLock()!;
    const waiter = spawn(() => mutex.withLock(forever));
    guard.release();
    await waiter.cancel();
    expect(mutex.locked).toBe(false);
  });
});

describe('a semaphore', () => {
  test('bounds concurrency', async () => {
    const semaphore = new Semaphore(3);
    let [running, most] = [0, 0];
    const work = async () => ((most = Math.max(most, ++running)), await turn(), running--);
    await all(Array.from({ length: 10 }, () => () => semaphore.withPermit(work)));
    expect([most, semaphore.available]).toEqual([3, 3]);
  });

  test('holds small claims behind a large one until that is cancelled', async () => {
    const semaphore = new Semaphore(2);
    const large = spawn(() => semaphore.acquire(3));
    const small = semaphore.acquire();
    expect([await hasSettled(small), semaphore.tryAcquire()]).toEqual([false, undefined]);
    await large.cancel();
    await small;
    expect(semaphore.available).toBe(1);
  });

  test('grants nothing to a claim that the same cancellation reaches', async () => {
    const semaphore = new Semaphore(1);
    const claims = () => all([() => all([() => semaphore.acquire(1)])]);
    await spawn(() => Promise.all([semaphore.acquire(2), claims()])).cancel();
    expect(semaphore.available).toBe(1);
  });

  test('counts events through release', async () => {
    const semaphore = new Semaphore(0);
    const waiting = semaphore.acquire(2);
    semaphore.release(3);
    await waiting;
    expect(semaphore.available).toBe(1);
  });
});

test('a wait group waits for zero, and can be used again', async () => {
  const group = new WaitGroup();
  await group.wait();
  group.add();
  const guard = group.enter();
  const waiting = group.wait();
  await spawn(() => group.wait()).cancel();
  group.done();
  expect([group.count, await hasSettled(waiting)]).toEqual([1, false]);
  guard.release();
  await waiting;
  expect(() => group.done()).toThrow(RangeError);
});

test.each([-1, 0.5, NaN])('a count of %d is a RangeError', (n) => {
  expect(() => new Semaphore(n)).toThrow(RangeError);
  expect(() => new Semaphore(1).acquire(n)).toThrow(RangeError);
  expect(() => new Semaphore(1).release(n)).toThrow(RangeError);
  expect(() => new WaitGroup().add(n)).toThrow(RangeError);
});
