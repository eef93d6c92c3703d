import { AsyncLocalStorage } from 'node:async_hooks';
import { runInNewContext } from 'node:vm';
import { describe, expect, test, vi } from 'vitest';
import {
  abandonOnCancel,
  all,
  any,
  AsyncEvent,
  channel,
  currentSignal,
  deadline,
  gather,
  ManualContext,
  operation,
  race,
  select,
  sleep,
  spawn,
  suppressedErrors,
  task,
  timeout,
  type Task,
} from '../../src/index.js';
import {
  errorOf,
  failing,
  failsInCleanup,
  forever,
  hasSettled,
  slowToCleanUp,
  turn,
} from './probes.js';

describe('a cancellation breaks a circle of waits', () => {
  test('between two siblings', async () => {
    const parent = spawn(() => {
      const a: Task<void> = spawn(() => turn().then(() => b));
      const b: Task<void> = spawn(() => turn().then(() => a));
    });
    await turn();
    expect(await hasSettled(parent.cancel())).toBe(true);
  });

  test('between a child and its parent', async () => {
    const parent: Task<void> = spawn(() => void spawn(() => turn().then(() => parent)));
    await turn();
    expect(await hasSettled(parent.cancel())).toBe(true);
  });

  test('but a task still gets its child’s value through timeouts and groups', async () => {
    const parent = spawn(() => {
      const child = spawn(() => forever().catch(() => 'saved'));
      return timeout(1e9, () => all([() => child]));
    });
    await turn();
    await parent.cancel();
    expect(await parent).toEqual(['saved']);
  });
});

describe('a running task given as work is cancelled and waited for', () => {
  const inCanceledTask = (work: () => Promise<unknown>) =>
    spawn(() => forever().catch(work)).cancel();

  test.each<[string, (given: Task<never>) => Promise<unknown>]>([
    ['behind an instant winner', (given) => race([() => 1, () => 2, given])],
    ['behind a failure', (given) => errorOf(all([failing(1), given], { concurrency: 1 }))],
    ['by a timeout in a cancelled task', (given) => inCanceledTask(() => timeout(1e9, given))],
    ['by a group in a cancelled task', (given) => inCanceledTask(() => gather([given]))],
  ])('%s', async (_, run) => {
    const probe = slowToCleanUp();
    const done = run(spawn(probe.work));
    expect([await hasSettled(done), probe.cleaning.isSet]).toEqual([false, true]);
    probe.finish.set();
    await done;
    expect(probe.cleaned).toBe(true);
  });
});

test.each<[string, (earlier: Task<unknown>, signal: AbortSignal) => Task<unknown>, boolean]>([
  ['owns the one before', (earlier) => spawn(() => timeout(Infinity, earlier)), false],
  ['follows the signal of the one before', (_, signal) => spawn(link, { signal }), true],
])('a chain of 20,000 roots, of which each %s, is cancelled', async (_, next, fromFirst) => {
  const chain: Task<unknown>[] = [spawn(link)];
  while (chain.length < 20_000) chain.push(next(chain.at(-1)!, lastSignal));
  void chain.at(fromFirst ? 0 : -1)!.cancel();
  await Promise.allSettled(chain);
  expect(chain.every(({ state }) => state === 'canceled')).toBe(true);
});

let lastSignal: AbortSignal;

function link(): Promise<never> {
  lastSignal = currentSignal();
  return forever();
}

test('an error from a wait that a failed task never reached is kept with the first', async () => {
  const [first, later] = [new Error('first'), new Error('later')];
  const failed = spawn(async () => {
    const second = timeout(1e9, failsInCleanup(later));
    await failing(first)();
    await second;
  });
  expect(await errorOf(failed)).toBe(first);
  expect(suppressedErrors(first)).toEqual([later]);
});

test('an error that a cancelled task’s own code catches does not fail it', async () => {
  const careful = () => timeout(1e9, failsInCleanup(new Error('caught'))).catch(() => {});
  const parent = spawn(() => Promise.all([forever(), careful()]));
  await parent.cancel();
  expect(parent.state).toBe('canceled');
});

describe('the stop of an operation', () => {
  test('runs in the async context of the call, and can wait on its clock', async () => {
    const storage = new AsyncLocalStorage<string>();
    const context = new ManualContext();
    const seen: unknown[] = [];
    const stop = async () => {
      seen.push(storage.getStore());
      await sleep(500);
      seen.push('stopped');
    };
    const work = () => storage.run('caller', () => operation(() => stop));
    expect((await errorOf(context.run(() => timeout(10, work)))).code).toBe('TIMEOUT');
    expect([seen, context.elapsed]).toEqual([['caller', 'stopped'], 510]);
  });

  test('is not cut short when the task is cancelled from inside', async () => {
    const c = channel<string>(1);
    const parent = spawn(() => {
      spawn(() => operation(() => () => c.send('stopped')));
      throw new Error('failed');
    });
    const self: Task<void> = spawn(async () => {
      await turn();
      const wait = operation(() => () => c.send('again'));
      void self.cancel();
      await wait;
    });
    await errorOf(parent);
    expect([await c.receive(), await c.receive({ timeout: 50_000 })]).toEqual(['stopped', 'again']);
  });
});

test('abandoning a task leaves its outcome to whoever waits next', async () => {
  const go = new AsyncEvent();
  const shared = task(() => go.wait().then(() => 7));
  const first = spawn(() => abandonOnCancel(shared));
  await turn();
  await first.cancel();
  go.set();
  expect(await abandonOnCancel(shared)).toBe(7);
});

test('a cancelled task does not start a lazy task in order to abandon it', async () => {
  const lazy = task(() => 1);
  await spawn(() => forever().catch(() => abandonOnCancel(lazy))).cancel();
  await turn();
  expect(lazy.state).toBe('idle');
});

test.each([
  ['plain', () => 1],
  ['async', async () => 1],
])('an endless iterable of %s work that never waits lets a timeout fire', async (_, work) => {
  let turned = false;
  let startedWithoutTurn = 0;
  setImmediate(() => (turned = true));
  function* endless() {
    while (turned || ++startedWithoutTurn < 100_000) yield work;
  }
  const error = await errorOf(timeout(1, () => all(endless(), { concurrency: 2 })));
  expect(error.code).toBe('TIMEOUT');
});

test('any with a concurrency starts an attempt only when another has failed', async () => {
  const unneeded = vi.fn<() => string>();
  const works = [failing('down'), async () => 'up', unneeded];
  expect(await any(works, { concurrency: 1 })).toBe('up');
  expect(await any(new Set(works), { concurrency: 1 })).toBe('up');
  expect(unneeded).not.toHaveBeenCalled();
  const failures = new Set([failing(1), failing(2)]);
  expect((await errorOf(any(failures, { concurrency: 1 }))).errors).toEqual([1, 2]);
  expect(await errorOf(any(new Set<never>(), { concurrency: 1 }))).toBeInstanceOf(RangeError);
});

test('a Date from another vm context is a moment', async () => {
  const date: Date = runInNewContext('new Date(5000)');
  const context = new ManualContext({ startTime: runInNewContext('new Date(1000)') });
  await errorOf(context.run(() => deadline(date, forever)));
  expect(context.elapsed).toBe(4000);
});

test('an option that would be ignored is refused by name', () => {
  const work = vi.fn<() => void>();
  const c = channel<number>(1);
  const options = { signl: 1 } as never;
  for (const call of [
    () => task(work, options),
    () => spawn(work, options),
    () => operation(work, options),
    () => all([work], options),
    () => c.send(1, options),
    () => c.receive(options),
    () => select({ c }, options),
    () => new ManualContext(options),
  ]) {
    expect(call).toThrow(/unknown option "signl"; it takes \w+/);
  }
  expect([work.mock.calls.length, c.size]).toEqual([0, 0]);
});
