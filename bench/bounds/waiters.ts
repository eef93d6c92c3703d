// Many tasks that wait at one place, and are then all served, or all cancelled.
import {
  AsyncEvent,
  channel,
  Mutex,
  Semaphore,
  sharedChannel,
  spawn,
  type Channel,
} from 'millrace';
import { check, type Bound } from './gauge.js';
import { tenfold, tenfoldTime, type Sized } from './tenfold.js';

const WAITERS = 10_000;
/** A prime, so that stepping by it visits each waiter once, and mostly in the middle of the queue. */
const STRIDE = 7919;

interface Place {
  wait(): Promise<unknown>;
  serve(count: number): unknown;
}

function receivers(numbers: Channel<number>): Place {
  return {
    wait: () => numbers.receive(),
    async serve(count) {
      for (let i = 0; i < count; i++) await numbers.send(i);
    },
  };
}

const PLACES: Record<string, () => Place> = {
  receivers: () => receivers(channel()),
  senders() {
    const numbers = channel<number>();
    return {
      wait: () => numbers.send(1),
      async serve(count) {
        for (let i = 0; i < count; i++) await numbers.receive();
      },
    };
  },
  shared: () => receivers(sharedChannel()),
  mutex() {
    const mutex = new Mutex();
    const guard = mutex.tryLock()!;
    return { wait: () => mutex.withLock(() => {}), serve: () => guard.release() };
  },
  semaphore() {
    const semaphore = new Semaphore(0);
    return { wait: () => semaphore.acquire(), serve: (count) => semaphore.release(count) };
  },
  event() {
    const event = new AsyncEvent();
    return { wait: () => event.wait(), serve: () => event.set() };
  },
};

function crowd(makePlace: () => Place, ending: 'fulfilled' | 'canceled'): Sized {
  return async (count, atPeak) => {
    const { wait, serve } = makePlace();
    await spawn(async () => {
      const tasks = Array.from({ length: count }, () => spawn(wait));
      atPeak();
      if (ending === 'fulfilled') await serve(count);
      for (let i = 0; i < count; i++) {
        const task = tasks[ending === 'fulfilled' ? i : (i * STRIDE) % count]!;
        await (ending === 'fulfilled' ? task : task.cancel());
        check(task.state, ending);
      }
    });
  };
}

export const TENFOLD_WAITERS: Record<string, Bound> = Object.fromEntries(
  Object.entries(PLACES).map(([name, makePlace]) => [
    name,
    async () => {
      const what = `${name}, 10,000 then 100,000`;
      await tenfold(what, WAITERS, crowd(makePlace, 'fulfilled'));
      await tenfoldTime(`${what}, cancelled`, WAITERS, crowd(makePlace, 'canceled'));
    },
  ]),
);
