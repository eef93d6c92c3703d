import { describe, expect, test, vi } from 'vitest';
import {
  all,
  any,
  AsyncEvent,
  CanceledError,
  currentSignal,
  gather,
  race,
  spawn,
  suppressedErrors,
  task,
  type Work,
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

const later =
  <T>(value: T) =>
  () =>
    turn().then(() => value);

describe('all', () => {
  test('gives values in the order of the work, of any kind', async () => {
    const works = [later(1), () => 2, task(later(3)), spawn(later(4))];
    expect(await all(works)).toEqual([1, 2, 3, 4]);
    expect(await all(new Set([later(1), later(2)]))).toEqual([1, 2]);
    expect(await all([])).toEqual([]);
  });

  test('gives each piece a task of its own, and leaves the caller in its own', async () => {
    await spawn(async () => {
      const own = currentSignal();
      const piece = () => turn().then(currentSignal);
      const pending = all([piece, piece, currentSignal, piece]);
      expect(currentSignal()).toBe(own);
      expect(new Set([own, ...(await pending)]).size).toBe(5);
      expect(currentSignal()).toBe(own);
    });
  });

  test('fails fast, but only after the others have cleaned up', async () => {
    const probe = slowToCleanUp();
    const [first, second] = [new Error('first'), new Error('second')];
    const result = all([probe.work, failsInCleanup(second), failing(first)]);
    expect(await hasSettled(result)).toBe(false);
    probe.finish.set();
    expect(await errorOf(result)).toBe(first);
    expect(suppressedErrors(first)).toEqual([second]);
  });

  test('reads an iterable only as places come free', async () => {
    let [running, most] = [0, 0];
    function* works() {
      for (let i = 0; i < 20; i++) {
        most = Math.max(most, ++running);
        yield () => turn().then(() => (running--, i));
      }
    }
    expect(await all(works(), { concurrency: 3 })).toEqual([...Array(20).keys()]);
    expect(most).toBe(3);
  });

  test('closes an endless iterable at the first failure', async () => {
    const closed = vi.fn();
    function* works() {
      try {
        for (;;) yield failing('boom');
      } finally {
        closed();
      }
    }
    expect(await errorOf(all(works(), { concurrency: 2 }))).toBe('boom');
    expect(closed).toHaveBeenCalledOnce();
  });

  test('cancels what runs when the iterable throws, or yields no work', async () => {
    function* works(last: () => Work<unknown>) {
      yield forever;
      yield last();
    }
    const broken = works(() => JSON.parse('{'));
    expect(await errorOf(all(broken, { concurrency: 2 }))).toBeInstanceOf(SyntaxError);
    const wrong = works(() => 1 as never);
    expect(await errorOf(all(wrong, { concurrency: 2 }))).toBeInstanceOf(TypeError);
  });

  test('runs 100,000 synchronous pieces one at a time', async () => {
    const works = Array.from({ length: 100_000 }, (_, i) => () => i);
    expect((await all(works, { concurrency: 1 })).at(-1)).toBe(99_999);
  });

  test('when cancelled gives its values only if it has every one', async () => {
    const finishes = () => forever().catch(() => 1);
    const whole = spawn(() => all([finishes, finishes]));
    const partial = spawn(() => all([finishes, finishes], { concurrency: 1 }));
    await Promise.all([whole.cancel(), partial.cancel()]);
    expect([await whole, partial.state]).toEqual([[1, 1], 'canceled']);
  });
});

test('gather keeps every outcome, and one arm’s failing child touches no other', async () => {
  const orphaning = () => void spawn(failing('child'));
  expect(await gather([failing('own'), orphaning, later(1)], { concurrency: 2 })).toEqual([
    { status: 'rejected', reason: 'own' },
    { status: 'rejected', reason: 'child' },
    { status: 'fulfilled', value: 1 },
  ]);
});

describe('any', () => {
  test('gives the first success, and cancels the rest', async () => {
    const loser = task(forever);
    expect(await any([failing('no'), loser, later('yes')])).toBe('yes');
    expect(loser.state).toBe('canceled');
  });

  test('gives every error, in the order of the work, when nothing succeeds', async () => {
    const error = await errorOf(any([() => turn().then(failing('a')), failing('b')]));
    expect(error).toBeInstanceOf(AggregateError);
    expect(error.errors).toEqual(['a', 'b']);
  });
});

describe('race', () => {
  test('gives the first to finish, after the losers have cleaned up', async () => {
    const probe = slowToCleanUp();
    const result = race([probe.work, failsInCleanup('discarded'), async () => 'won']);
    expect(await hasSettled(result)).toBe(false);
    probe.finish.set();
    expect(await result).toBe('won');
  });

  test('lets a failure win over a later value', async () => {
    expect(await errorOf(race([() => forever().catch(() => 1), failing('lost')]))).toBe('lost');
  });

  test('tells each loser with an error of its own', async () => {
    const seen: any[] = [];
    const loser = () => forever().catch((error) => seen.push(error));
    await race([loser, turn]);
    seen[0].message = 'changed';
    await race([loser, turn]);
    expect(seen[1]).toBeInstanceOf(CanceledError);
    expect([seen[1].code, seen[1].name]).toEqual(['CANCELED', 'CanceledError']);
    expect(seen[1].message).toMatch(/another won/);
  });

  test('cancels a running task given as work, but not one that an arm only awaits', async () => {
    const [given, awaited] = [spawn(forever), spawn(forever)];
    await race([given, () => awaited, turn]);
    expect([given.state, awaited.state]).toEqual(['canceled', 'running']);
    await awaited.cancel();
  });

  test('cancels a running task that stands behind an instant winner', async () => {
    const given = spawn(forever);
    await race([() => 1, given]);
    expect(await errorOf(given)).toBeInstanceOf(CanceledError);
  });

  test('waits for a foreign promise in a loser', async () => {
    let finish!: (value: unknown) => void;
    const result = race([() => new Promise((resolve) => (finish = resolve)), async () => 'won']);
    expect(await hasSettled(result)).toBe(false);
    finish('late');
    expect(await result).toBe('won');
  });
});

describe.each(Object.entries({ all, gather, any, race }))('%s', (_, combinator) => {
  const combine = combinator as (works: unknown, options?: unknown) => Promise<unknown>;

  test('passes a cancellation on, and surfaces an error from cleanup', async () => {
    const quiet = spawn(() => combine([forever, () => new AsyncEvent().wait()]));
    const loud = spawn(() => combine([forever, failsInCleanup('cleanup')]));
    const error = errorOf(loud);
    await Promise.all([quiet.cancel(), loud.cancel()]);
    expect([quiet.state, await error]).toEqual(['canceled', 'cleanup']);
  });

  test('starts nothing if any of the work is wrong', () => {
    const body = vi.fn();
    expect(() => combine([body, Promise.resolve()])).toThrow(/already started/);
    expect(() => combine(body)).toThrow(/array or an iterable/);
    expect(body).not.toHaveBeenCalled();
  });
});

test('any and race of nothing reject', async () => {
  expect(await errorOf(any([]))).toBeInstanceOf(RangeError);
  expect(await errorOf(race([]))).toBeInstanceOf(RangeError);
});

test.each([0, -1, 1.5, NaN])('a concurrency of %d is a RangeError', (concurrency) => {
  expect(() => all([], { concurrency })).toThrow(RangeError);
  expect(() => gather([], { concurrency })).toThrow(RangeError);
});
