import { describe, expect, test } from 'vitest';
import {
  AsyncEvent,
  channel,
  ManualContext,
  select,
  sleep,
  spawn,
  taskTree,
  thunk,
} from '../../src/index.js';
import { errorOf, hasSettled, turn } from '../task/probes.js';

test('when two channels get a value in one tick, one is taken and the other stays', async () => {
  const [a, b] = [channel<number>(1), channel<number>(1)];
  const chosen = select({ a, b: b.receiver });
  b.trySend(2);
  a.trySend(1);
  expect([await chosen, a.size, b.size]).toEqual([{ key: 'b', value: 2 }, 1, 0]);
});

test('a select never pairs with itself, but does with another', async () => {
  const c = channel<string>();
  const first = select({ take: c, give: c.offer('first') });
  expect(await hasSettled(first)).toBe(false);
  const second = select({ take: c, give: c.offer('second') }, { biased: true });
  expect(await first).toEqual({ key: 'give', value: undefined });
  expect(await second).toEqual({ key: 'take', value: 'first' });
  expect([c.trySend(''), c.tryReceive().ok]).toEqual([false, false]);
});

test('an offer sends only when it is chosen, and can be used again', async () => {
  const [out, stop] = [channel<number>(), new AsyncEvent()];
  const offer = out.offer(1);
  const stopped = select({ offer, stop, absent: undefined });
  stop.set();
  expect([(await stopped).key, out.tryReceive().ok]).toEqual(['stop', false]);
  for (const sent of [select({ offer }), select({ offer })]) {
    expect([await out.receive(), (await sent).key]).toEqual([1, 'offer']);
  }
});

test('ready arms get even shares, whatever stands between them, unless it is biased', async () => {
  const [a, b] = [channel<number>(Infinity), channel<number>(Infinity)];
  const arms = { idle: channel(), alsoIdle: channel(), a: a.offer(0), b: b.offer(0) };
  for (let i = 0; i < 4000; i++) await select(arms);
  // More than twelve standard deviations from an even split.
  expect(Math.abs(a.size - b.size)).toBeLessThan(800);
  const before = b.size;
  for (let i = 0; i < 100; i++) await select(arms, { biased: true });
  expect(b.size).toBe(before);
});

test('a closed arm rejects with its key, and an offer’s value', async () => {
  const [a, b] = [channel<number>(), channel<number>()];
  const waiting = errorOf(select({ a, b }));
  b.close('why');
  expect(await waiting).toMatchObject({ code: 'CLOSED', key: 'b', cause: 'why' });
  expect(await errorOf(select({ a, out: b.offer(7) }))).toMatchObject({ key: 'out', value: 7 });
  expect(a.trySend(1)).toBe(false);
});

test('a cancelled or timed-out select leaves no waiter', async () => {
  const [a, b] = [channel<number>(), channel<number>()];
  await spawn(() => select({ a, b: b.offer(1) })).cancel();
  expect((await errorOf(select({ a, b: b.offer(1) }, { timeout: 0 }))).code).toBe('TIMEOUT');
  expect([a.trySend(1), b.tryReceive().ok]).toEqual([false, false]);
});

test('a value that a piped arm drops does not end the select', async () => {
  const [a, b] = [channel<number>(9), channel<number>(9)];
  const chosen = select({
    even: a.pipe(
      thunk<number>()
        .filter((n) => n % 2 === 0)
        .map(String),
    ),
    b,
  });
  await a.send(1);
  expect(await hasSettled(chosen)).toBe(false);
  await a.send(2);
  expect(await chosen).toEqual({ key: 'even', value: '2' });
});

describe('a generator', () => {
  async function* ticks(ms: number, count: number) {
    for (let i = 0; i < count; i++) yield await sleep(ms).then(() => i);
  }

  test('loses no item to a lost or timed-out select, and keeps the caller’s clock', async () => {
    const context = new ManualContext();
    const arms: Record<string, AsyncGenerator<number> | undefined> = {
      fast: ticks(3000, 5),
      slow: ticks(7000, 2),
    };
    const seen: string[] = [];
    await context.run(async () => {
      while (arms.fast ?? arms.slow) {
        await select(arms, { timeout: 1000 }).then(
          ({ key, value }) => seen.push(key + value),
          (error) => error.code === 'CLOSED' && (arms[error.key] = undefined),
        );
      }
    });
    expect(seen).toEqual(['fast0', 'fast1', 'slow0', 'fast2', 'fast3', 'slow1', 'fast4']);
    expect(context.elapsed).toBe(15_000);
  });

  test('serves several selects in turn, gives its error once, and then has ended', async () => {
    const numbers = (async function* () {
      yield* [1, 2];
      throw new Error('boom');
    })();
    const outcomes = [0, 1, 2, 3].map(() =>
      select({ numbers }).then(
        ({ value }) => value,
        (error) => error.code ?? error.message,
      ),
    );
    expect(await Promise.all(outcomes)).toEqual([1, 2, 'boom', 'CLOSED']);
  });

  test('gets its turn beside an arm that is always ready', async () => {
    const always = new AsyncEvent();
    always.set();
    const one = (async function* () {
      yield await turn().then(() => 1);
    })();
    let chosen;
    do chosen = await select({ always, one });
    while (chosen.key === 'always');
    expect(chosen.value).toBe(1);
  });
});

test('bad input is refused', async () => {
  expect(await errorOf(select({}))).toBeInstanceOf(RangeError);
  expect(() => select({ a: channel().receive() } as never)).toThrow(/arm a is a promise/);
  expect(() => select({ a: channel().sender } as never)).toThrow(/arm a must be a receiver/);
  expect(() => select(null as never)).toThrow(/object of arms, not null/);
});

describe('what a generator spawns', () => {
  test('lives from one select to the next, and ends with the generator', async () => {
    async function* relay() {
      const c = channel<number>();
      spawn(() => c.sendAll([1, 2, 3, 4]), { daemon: true, name: 'feeder' });
      for (let i = 0; i < 3; i++) yield c.receive({ timeout: 50_000 });
    }
    const arms = { items: relay() };
    for (const value of [1, 2, 3]) {
      expect(await select(arms)).toEqual({ key: 'items', value });
      await turn();
    }
    expect((await errorOf(select(arms))).code).toBe('CLOSED');
    expect(taskTree()).not.toContain('feeder');
  });

  test('fails the select with its error, after the item that was kept', async () => {
    const error = new Error('the child failed');
    const go = new AsyncEvent();
    async function* doomed() {
      spawn(() => go.wait().then(() => Promise.reject(error)));
      yield 1;
    }
    const items = doomed();
    const ready = new AsyncEvent();
    ready.set();
    await select({ items, ready }, { biased: true });
    await turn();
    go.set();
    await turn();
    expect((await select({ items })).value).toBe(1);
    expect(await errorOf(select({ items }))).toBe(error);
  });
});
