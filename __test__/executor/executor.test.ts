import { AsyncLocalStorage } from 'node:async_hooks';
import { runInNewContext } from 'node:vm';
import { describe, expect, test, vi } from 'vitest';
import {
  all,
  AsyncEvent,
  channel,
  currentExecutor,
  currentTime,
  deadline,
  eventLoop,
  isCanceled,
  ManualContext,
  runOn,
  shield,
  sleep,
  spawn,
  strand,
  task,
  timeout,
  workGuard,
  type Executor,
} from '../../src/index.js';
import { errorOf, failing, forever, hasSettled, seeded, turn } from '../task/probes.js';

const HOUR = 3_600_000;

describe.each<[string, () => [Executor, () => Promise<unknown>]]>([
  ['the event loop', () => [eventLoop.executor, () => eventLoop.join()]],
  ['a strand', () => [strand(), () => eventLoop.join()]],
  [
    'a manual context',
    () => {
      const context = new ManualContext();
      return [context.executor, () => context.run()];
    },
  ],
])('on %s', (_, make) => {
  test('post and defer queue, and dispatch runs inline from a job', async () => {
    const [executor, finish] = make();
    const log: unknown[] = [];
    executor.post(() => {
      executor.post(() => log.push('posted'));
      executor.defer(() => log.push('deferred'));
      executor.dispatch(() => log.push('dispatched'));
      log.push(currentExecutor() === executor);
    });
    expect(log).toEqual([]);
    await finish();
    expect(log).toEqual(['dispatched', true, 'posted', 'deferred']);
    expect(() => executor.post(1 as never)).toThrow(/job must be a function/);
  });

  test('a job keeps its poster’s async context, but not its task', async () => {
    const [executor, finish] = make();
    const storage = new AsyncLocalStorage<string>();
    const seen = vi.fn();
    const post = () => executor.post(() => seen(storage.getStore(), isCanceled()));
    const poster = spawn(async () => {
      await errorOf(forever());
      storage.run('mine', post);
      await shield(finish);
    });
    await poster.cancel();
    expect(seen.mock.calls).toEqual([['mine', false]]);
  });

  test('a work guard keeps the context waiting', async () => {
    const [executor, finish] = make();
    const guard = workGuard(executor);
    const finished = finish();
    expect(await hasSettled(finished)).toBe(false);
    guard.release();
    await finished;
  });
});

describe('a strand', () => {
  test('holds later jobs, dispatched ones too, until an async job has ended', async () => {
    const serial = strand();
    const log: number[] = [];
    const job = (n: number) => async () => (log.push(n), await turn(), await turn(), log.push(-n));
    serial.post(job(1));
    serial.dispatch(job(2));
    serial.post(job(3));
    await eventLoop.join();
    expect(log).toEqual([1, -1, 2, -2, 3, -3]);
  });

  test('goes on after a job throws, and counts as being on the executor under it', async () => {
    const context = new ManualContext();
    const serial = strand(context.executor);
    const log: string[] = [];
    serial.post(() => JSON.parse('{'));
    serial.post(() => (context.executor.dispatch(() => log.push('inline')), log.push('after')));
    expect(await errorOf(context.poll())).toBeInstanceOf(SyntaxError);
    await context.poll();
    expect(log).toEqual(['inline', 'after']);
  });
});

describe('runOn', () => {
  test('starts and resumes a subtree only when its executor runs', async () => {
    const context = new ManualContext();
    const c = channel<number>(1);
    const log: unknown[] = [];
    const child = async () => log.push(currentExecutor() === context.executor, await c.receive());
    const done = runOn(context.executor, () => (log.push('started'), all([() => spawn(child)])));
    await turn();
    expect(log).toEqual([]);
    await context.poll();
    c.trySend(5);
    await turn();
    expect(log).toEqual(['started']);
    await context.poll();
    await done;
    expect(log).toEqual(['started', true, 5]);
    expect(currentExecutor()).toBe(eventLoop.executor);
  });

  test('takes the user’s own executor, through which even a ready wait goes', async () => {
    const post = vi.fn((job: () => unknown) => void setImmediate(job));
    const own: Executor = { post, dispatch: post, defer: post };
    const seen = await runOn(own, async () => {
      await channel(1).send(1);
      return [currentExecutor(), await runOn(eventLoop.executor, currentExecutor)];
    });
    expect(seen).toEqual([own, eventLoop.executor]);
    expect(post).toHaveBeenCalledTimes(3);
  });

  test('never starts work that is cancelled while queued', async () => {
    const body = vi.fn();
    await spawn(() => runOn(strand(), body)).cancel();
    expect(body).not.toHaveBeenCalled();
  });

  test('refuses what is not an executor of this thread', async () => {
    const remote = { post() {}, context: { runsOnThisThread: false } };
    expect(() => runOn(remote as never, turn)).toThrow(/pool.bind/);
    expect(() => runOn(eventLoop as never, turn)).toThrow(/pass the context's `executor`/);
    const broken = { post: () => JSON.parse('{') };
    expect(await errorOf(runOn(broken as never, turn))).toBeInstanceOf(SyntaxError);
  });
});

describe('a manual context', () => {
  test('takes no real time over a one-hour timeout', async () => {
    const context = new ManualContext({ startTime: 1000 });
    const error = await errorOf(context.run(() => timeout(HOUR, () => sleep(Infinity))));
    expect([error.code, context.elapsed, context.now]).toEqual(['TIMEOUT', HOUR, HOUR + 1000]);
    await errorOf(context.run(() => deadline(currentTime() + HOUR, forever)));
    expect(context.elapsed).toBe(2 * HOUR);
  });

  test('moves its clock only as far as it is told', async () => {
    const context = new ManualContext({ startTime: 0 });
    const ticks: number[] = [];
    const ticking = errorOf(
      runOn(strand(context.executor), async () => {
        for (;;) await sleep(100).then(() => ticks.push(currentTime()));
      }),
    );
    expect(await context.poll()).toBe(1);
    await context.advance(350);
    expect([ticks, context.now]).toEqual([[100, 200, 300], 350]);
    await context.close();
    expect((await ticking).code).toBe('CANCELED');
    for (const ms of [-1, NaN, Infinity]) expect(() => context.advance(ms)).toThrow(RangeError);
  });

  test('rings timers by time and then by age, with others cancelled among them', async () => {
    const random = seeded(1);
    const timers = Array.from({ length: 500 }, (_, id) => ({ id, ms: 1 + random(50) }));
    const rung: number[] = [];
    await new ManualContext().run(() => {
      const tasks = timers.map(({ id, ms }) => spawn(() => sleep(ms).then(() => rung.push(id))));
      for (let id = 0; id < tasks.length; id += 3) void tasks[id]!.cancel();
    });
    const expected = timers.filter(({ id }) => id % 3 !== 0).toSorted((a, b) => a.ms - b.ms);
    expect(rung).toEqual(expected.map(({ id }) => id));
  });

  test('waits for the outside when it has no timer, and can be cancelled there', async () => {
    const context = new ManualContext();
    const event = new AsyncEvent();
    const running = context.run(() =>
      event
        .wait()
        .then(turn)
        .then(() => 'woken'),
    );
    expect(await hasSettled(running)).toBe(false);
    event.set();
    expect(await running).toBe('woken');
    expect((await errorOf(timeout(1, () => context.run(forever)))).code).toBe('TIMEOUT');
    const guard = workGuard(context.executor);
    expect((await errorOf(timeout(1, () => context.run()))).code).toBe('TIMEOUT');
    guard.release();
  });

  test('can be closed by one of its own tasks', async () => {
    const context = new ManualContext();
    const error = await errorOf(context.run(() => (void context.close(), forever())));
    await context.close();
    expect(error.message).toMatch(/context was closed/);
  });

  test('on closing lets its tasks clean up before its services go, then refuses work', async () => {
    const context = new ManualContext();
    const log: string[] = [];
    context.addService({ shutdown: () => log.push('service') });
    const cleanUp = () => shield(() => sleep(HOUR)).then(() => log.push('task'));
    const running = runOn(context.executor, () => forever().catch(cleanUp));
    await context.poll();
    await Promise.all([context.close(), context[Symbol.asyncDispose](), running]);
    expect([log, context.closed]).toEqual([['task', 'service'], true]);
    expect(() => context.executor.post(turn)).toThrow(/closed/);
    expect((await errorOf(runOn(context.executor, turn))).code).toBe('CLOSED');
  });
});

describe.each<[string, <T>(work: () => Promise<T>) => PromiseLike<T>]>([
  ['the event loop', (work) => spawn(work)],
  ['a manual context', (work) => new ManualContext().run(work)],
  ['a strand', (work) => runOn(strand(), work)],
])('on %s', (_, run) => {
  test('a parent that is only ever ready gets its child’s failure by awaiting it', async () => {
    const caught = await run(async () => {
      const [good, bad] = [spawn(() => 1), spawn(failing('bad'))];
      for (let i = 0; i < 5; i++) await good;
      return bad.catch((error) => `caught ${error}`);
    });
    expect(caught).toBe('caught bad');
  });

  test('a parent that never awaits a failed child is stopped, however busy', async () => {
    const busy = async () => {
      const good = spawn(() => 1);
      spawn(failing('bad'));
      while (!isCanceled()) await good;
    };
    expect(await errorOf(run(busy))).toBe('bad');
  });
});

test.each<[string, (wait: () => Promise<void>) => unknown]>([
  ['a task', (wait) => task(wait)],
  ['a promise of another vm context', (wait) => runInNewContext('Promise').resolve(wait())],
])('a job that returns %s holds its strand', async (_, job) => {
  const executor = strand();
  const go = new AsyncEvent();
  executor.post(() => job(() => go.wait()));
  const second = new Promise<void>((ran) => executor.post(ran));
  await turn();
  expect(await hasSettled(second)).toBe(false);
  go.set();
  await second;
});
