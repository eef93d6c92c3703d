import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import {
  all,
  AsyncEvent,
  CanceledError,
  isCanceled,
  race,
  shield,
  spawn,
  suppressedErrors,
  task,
  taskTree,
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

const DEPTH = 100_000;

describe('a task', () => {
  test('is lazy, and runs once however often it is awaited', async () => {
    const body = vi.fn(() => 7);
    const lazy = task(body);
    await turn();
    expect([lazy.state, body.mock.calls.length]).toEqual(['idle', 0]);
    expect([await lazy, await lazy, await spawn(lazy)]).toEqual([7, 7, 7]);
    expect([lazy.state, body.mock.calls.length]).toEqual(['fulfilled', 1]);
  });

  test('belongs to whoever starts it, not to whoever made it', async () => {
    const lazy = task(forever);
    const starter = spawn(async () => lazy);
    await turn();
    await starter.cancel();
    expect(lazy.state).toBe('canceled');
  });

  test('stays idle when a cancelled task awaits it', async () => {
    const lazy = task(() => 1);
    await spawn(() => forever().catch(() => lazy)).cancel();
    expect(lazy.state).toBe('idle');
  });

  test('never runs if it is cancelled while idle', async () => {
    const body = vi.fn();
    const lazy = task(body);
    await lazy.cancel('no need');
    expect(await errorOf(lazy)).toMatchObject({ code: 'CANCELED', cause: 'no need' });
    expect(body).not.toHaveBeenCalled();
  });

  test('has catch, finally and disposal', async () => {
    const after = vi.fn();
    expect(await task(failing('x')).catch((error) => error)).toBe('x');
    expect(await task(() => 1).finally(after)).toBe(1);
    expect(after).toHaveBeenCalledOnce();
    const running = spawn(forever);
    await running[Symbol.asyncDispose]();
    expect(running.state).toBe('canceled');
  });

  test.each<[string, (next: () => PromiseLike<number>) => PromiseLike<number>]>([
    ['task', task],
    ['spawn', spawn],
    ['timeout', (next) => timeout(Infinity, next)],
    ['race', (next) => race([next])],
  ])('a chain of 100,000 through %s does not overflow the stack', async (_, link) => {
    const chain = (n: number): PromiseLike<number> =>
      link(async () => (n === 0 ? 0 : (await chain(n - 1)) + 1));
    expect(await chain(DEPTH)).toBe(DEPTH);
  });

  test('a tree 100,000 deep is shown, cancelled and ended without recursion', async () => {
    const bottom = new AsyncEvent();
    const descend = (n: number): unknown => {
      if (n > 0) return void spawn(() => descend(n - 1));
      bottom.set();
      return forever();
    };
    const root = spawn(() => descend(DEPTH));
    await bottom.wait();
    expect(taskTree().split('\n')).toHaveLength(DEPTH + 1);
    await root.cancel();
    expect([root.state, taskTree()]).toEqual(['canceled', '']);
  });
});

describe('a parent', () => {
  test('that returns waits for its children, and cancels its daemons', async () => {
    const go = new AsyncEvent();
    let daemon!: Task<never>;
    const parent = spawn(() => {
      spawn(() => go.wait());
      daemon = spawn(forever, { daemon: true });
      return 'value';
    });
    expect(await hasSettled(parent)).toBe(false);
    expect(daemon.state).toBe('canceled');
    go.set();
    expect(await parent).toBe('value');
  });

  test('that has returned starts no new daemon', async () => {
    const late = vi.fn(forever);
    await spawn(() => {
      spawn(turn);
      queueMicrotask(() => void spawn(late, { daemon: true }));
    });
    expect(late).not.toHaveBeenCalled();
  });

  test('that fails cancels its children, and keeps their errors with its own', async () => {
    const [first, second] = [new Error('first'), new Error('second')];
    const parent = spawn(() => {
      spawn(forever);
      spawn(failsInCleanup(second));
      throw first;
    });
    expect(await errorOf(parent)).toBe(first);
    expect(suppressedErrors(first)).toEqual([second]);
  });

  test('keeps both errors even when the first is not an object', async () => {
    const error = await errorOf(all([failsInCleanup('second'), failing('first')]));
    expect(error.errors).toEqual(['first', 'second']);
  });

  test('survives the failure of a child that it awaits', async () => {
    const parent = spawn(async () => {
      const child = spawn(() => {
        throw new Error('boom');
      });
      await Promise.resolve();
      await errorOf(child);
      await turn();
      return isCanceled();
    });
    expect(await parent).toBe(false);
  });

  test('awaits a failed child in time even when the budget forces a turn', async () => {
    const ready = new AsyncEvent();
    ready.set();
    const parent = spawn(async () => {
      for (let i = 0; i < 2000; i++) {
        const child = spawn(failing('boom'));
        await ready.wait();
        await ready.wait();
        await errorOf(child);
      }
      return isCanceled();
    });
    expect(await parent).toBe(false);
  });

  test('fails with a child that nobody awaits, even if it swallows the cancellation', async () => {
    const boom = new Error('boom');
    const parent = spawn(async () => {
      spawn(failing(boom));
      expect(await errorOf(forever())).toMatchObject({ code: 'CANCELED', cause: boom });
    });
    expect(await errorOf(parent)).toBe(boom);
    expect(suppressedErrors(boom)).toEqual([]);
  });

  test('gets the failure of a child whose awaiter has given up', async () => {
    const boom = new Error('boom');
    const go = new AsyncEvent();
    const parent = spawn(async () => {
      const child = spawn(() => go.wait().then(failing(boom)));
      await race([() => child, turn]);
      go.set();
    });
    expect(await errorOf(parent)).toBe(boom);
  });

  test('is untouched by the cancellation of a child', async () => {
    expect(await spawn(() => spawn(forever).cancel().then(isCanceled))).toBe(false);
  });

  test('neither waits for a detached task nor cancels it', async () => {
    let detached!: Task<never>;
    await spawn(() => (detached = spawn(forever, { detached: true }))).cancel();
    expect(detached.state).toBe('running');
    await detached.cancel();
  });

  test('cut short while waiting for children keeps its value, or is cancelled if it has none', async () => {
    const withValue = spawn(() => (spawn(forever), 'value'));
    const without = spawn(() => void spawn(forever));
    await Promise.all([withValue.cancel(), without.cancel()]);
    expect([await withValue, without.state]).toEqual(['value', 'canceled']);
  });

  test('that returns leaves a wait that it never awaited running', async () => {
    const go = new AsyncEvent();
    const { left } = await spawn(() => ({ left: go.wait() }));
    go.set();
    await expect(left).resolves.toBeUndefined();
  });
});

describe('cancel', () => {
  test('waits for slow cleanup, also when called during it', async () => {
    const probe = slowToCleanUp();
    const running = spawn(probe.work);
    const first = running.cancel();
    await probe.cleaning.wait();
    const second = running.cancel();
    expect([await hasSettled(first), await hasSettled(second)]).toEqual([false, false]);
    probe.finish.set();
    await Promise.all([first, second]);
    expect(probe.cleaned).toBe(true);
    expect(await errorOf(running)).toBeInstanceOf(CanceledError);
  });

  test('never rejects: an error in cleanup is the task’s failure', async () => {
    const boom = new Error('boom');
    const running = spawn(failsInCleanup(boom));
    await running.cancel();
    expect(await errorOf(running)).toBe(boom);
  });

  test('from inside the task does not wait for itself', async () => {
    const self: Task<boolean> = task(() => shield(() => self.cancel()).then(isCanceled));
    expect(await self).toBe(true);
  });

  test('refuses later work, but not shielded work', async () => {
    const body = vi.fn();
    const running = spawn(async () => {
      await errorOf(forever());
      await errorOf(spawn(body));
      await errorOf(all([body]));
      await errorOf(timeout(Infinity, body));
      return shield(() => spawn(isCanceled));
    });
    await running.cancel();
    expect(await running).toBe(false);
    expect(body).not.toHaveBeenCalled();
  });
});

describe('an outside signal', () => {
  test('that has aborted rejects at once, and the work never runs', async () => {
    const body = vi.fn();
    const refused = spawn(body, { signal: AbortSignal.abort('why') });
    expect(refused.state).toBe('canceled');
    expect(await errorOf(refused)).toMatchObject({ code: 'CANCELED', cause: 'why' });
    expect(body).not.toHaveBeenCalled();
  });

  test('cancels any number of tasks through one listener, which goes with the last', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    await spawn(turn, { signal });
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    const tasks = Array.from({ length: 50 }, () => spawn(forever, { signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    controller.abort();
    await turn();
    expect(new Set(tasks.map(({ state }) => state))).toEqual(new Set(['canceled']));
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });
});

test('bad input is refused at the call', () => {
  expect(() => spawn(Promise.resolve() as never)).toThrow(/already started.*\(\) =>/);
  expect(() => task(1 as never)).toThrow(/function or a task, not a number/);
  expect(() => task(turn, { name: 1 as never })).toThrow(/name must be a string/);
  expect(() => spawn(turn, { signal: {} as never })).toThrow(/AbortSignal/);
  expect(() => spawn(turn, 1 as never)).toThrow(/options must be an object/);
  expect(() =>
    spawn(
      spawn(() => 1),
      { daemon: true },
    ),
  ).toThrow(/already started/);
});
