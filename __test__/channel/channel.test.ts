import { describe, expect, test } from 'vitest';
import {
  channel,
  ClosedError,
  ManualContext,
  operation,
  spawn,
  thunk,
  timeout,
  type Receiver,
} from '../../src/index.js';
import { errorOf, hasSettled, turn } from '../task/probes.js';

async function drain<T>(receiver: Receiver<T>): Promise<T[]> {
  const values: T[] = [];
  for await (const value of receiver) values.push(value);
  return values;
}

describe.each([0, 1, 3, Infinity])('with capacity %d', (capacity) => {
  test('values arrive once and in order, undefined and null among them', async () => {
    const c = channel<unknown>(capacity);
    const values = [undefined, null, ...Array(3000).keys()];
    const sending = (async () => {
      for (const value of values) await c.sender.send(value);
      c.sender.close();
    })();
    await turn();
    expect(await drain(c.receiver)).toEqual(values);
    await sending;
  });

  test('three sends, then close: the accepted drain, and the refused come back', async () => {
    const c = channel<number>(capacity);
    const refused: unknown[] = [];
    const sends = [1, 2, 3].map((n) => c.send(n).catch((error) => refused.push(error.value)));
    c.close();
    await Promise.all(sends);
    expect(await drain(c)).toEqual([1, 2, 3].slice(0, capacity));
    expect(refused).toEqual([1, 2, 3].slice(capacity));
    expect(await errorOf(c.receive())).toBeInstanceOf(ClosedError);
    expect(await errorOf(c.send(4))).toMatchObject({ code: 'CLOSED', value: 4 });
    expect([c.closed, c.trySend(5), c.tryReceive().ok]).toEqual([true, false, false]);
  });
});

test('waiters are served first come, first served', async () => {
  const c = channel<number>();
  const receives = [c.receive(), c.receive(), c.receive()];
  await c.sendAll([1, 2, 3]);
  expect(await Promise.all(receives)).toEqual([1, 2, 3]);
  const sends = [c.send(4), c.sendAll([5, 6]), c.send(7)];
  expect(await c.receiveMany(Infinity)).toEqual([4, 5, 6, 7]);
  await Promise.all(sends);
});

test('the try forms never wait', () => {
  const c = channel<undefined>(1);
  expect(c.tryReceive()).toEqual({ ok: false, value: undefined });
  expect([c.trySend(undefined), c.trySend(undefined), c.size]).toEqual([true, false, 1]);
  expect(c.tryReceive()).toEqual({ ok: true, value: undefined });
});

test('shrinking keeps what is buffered, and growing wakes senders', async () => {
  const c = channel<number>(3);
  await c.sendAll([1, 2, 3]);
  c.capacity = 1;
  const send = c.send(4);
  expect([await c.receive(), c.size, await hasSettled(send)]).toEqual([1, 2, false]);
  c.capacity = 3;
  await send;
  expect([c.receiver.capacity, await c.receiveMany(9)]).toEqual([3, [2, 3, 4]]);
});

test('closing with an error drains first, and then gives it as the cause', async () => {
  const c = channel<number>(1);
  const cause = new Error('upstream broke');
  c.trySend(1);
  c.close(cause);
  c.close(new Error('ignored'));
  expect(await c.receive()).toBe(1);
  for (const wait of [c.receive(), c.send(2), drain(c), c.receiveMany(2)].map(errorOf)) {
    expect(await wait).toMatchObject({ code: 'CLOSED', cause });
    expect((await wait).message).toMatch(/upstream broke/);
  }
});

describe('batches', () => {
  test('receiveMany takes what came with the first value, up to its limit', async () => {
    const c = channel<number>();
    const batch = c.receiveMany(3);
    const sending = c.sendAll([1, 2, 3, 4]);
    expect([await batch, await c.receiveMany(3)]).toEqual([[1, 2, 3], [4]]);
    await sending;
  });

  test('sendAll says how far it got', async () => {
    const c = channel<number>(2);
    const late = await errorOf(c.sendAll([1, 2, 3], { timeout: 0 }));
    expect(late).toMatchObject({ code: 'TIMEOUT', transferred: 2 });
    const sending = errorOf(c.sendAll(new Set([4, 5])));
    c.tryReceive();
    c.close();
    expect(await sending).toMatchObject({ code: 'CLOSED', transferred: 1, value: 5 });
    expect(await drain(c)).toEqual([2, 4]);
  });
});

describe('cancellation', () => {
  test.each([
    ['sent to, then cancelled', true],
    ['cancelled, then sent to', false],
  ])('a receive under nested timeouts is %s in one tick', async (_, sendFirst) => {
    const c = channel<string>(1);
    const receiving = spawn(() => timeout(1e6, () => timeout(1e6, () => c.receive())));
    if (sendFirst) c.trySend('once');
    const canceled = receiving.cancel();
    if (!sendFirst) c.trySend('once');
    await canceled;
    const delivered = await receiving.catch(() => undefined);
    expect([delivered, c.tryReceive().value]).toEqual(
      sendFirst ? ['once', undefined] : [undefined, 'once'],
    );
  });

  test('a value that arrives as both timeouts expire is returned by them', async () => {
    const context = new ManualContext();
    const c = channel<string>(1);
    const result = context.run(() => {
      spawn(() => timeout(10, () => operation((resolve) => () => (c.trySend('once'), resolve()))));
      return timeout(10, () => timeout(10, () => c.receive()));
    });
    expect([await result, c.size]).toEqual(['once', 0]);
  });

  test('a cancelled send has sent nothing, and a cancelled task has no effect', async () => {
    const c = channel<number>(1);
    c.trySend(1);
    const running = spawn(async () => {
      await errorOf(c.send(2));
      await errorOf(c.receive());
      await errorOf(c.receiveMany(1));
      return c.size;
    });
    await running.cancel();
    expect([await running, await c.receiveMany(9)]).toEqual([1, [1]]);
  });

  test('a wait takes a timeout or a deadline of its own', async () => {
    const c = channel<number>();
    expect((await errorOf(c.receive({ timeout: 0 }))).code).toBe('TIMEOUT');
    expect((await errorOf(c.send(1, { timeout: 1e9, deadline: new Date() }))).code).toBe('TIMEOUT');
    expect((await errorOf(c.receiveMany(2, { deadline: 0 }))).code).toBe('TIMEOUT');
    expect([c.trySend(1), c.tryReceive().ok]).toEqual([false, false]);
  });
});

test('an iterator’s return() while next() waits settles both, and consumes nothing', async () => {
  const c = channel<number>(1);
  const iterator = c[Symbol.asyncIterator]();
  const steps = await Promise.all([iterator.next(), iterator.next(), iterator.return!()]);
  c.trySend(1);
  steps.push(await iterator.next());
  expect(steps.map(({ done }) => done)).toEqual([true, true, true, true]);
  expect([c.size, c.closed]).toEqual([1, false]);
});

describe('a piped receiver', () => {
  const oddsAsUndefined = thunk<number>()
    .filter((n) => n > 0)
    .map((n) => (n % 2 === 1 ? undefined : n));

  test('skips what is dropped, and passes a real undefined', async () => {
    const c = channel<number>(Infinity);
    const piped = c.pipe(oddsAsUndefined);
    const waiting = piped.receive();
    await c.sendAll([0, 1, 0, 2, 0, 3, 4, 0, 6, 0]);
    c.close();
    expect(await waiting).toBeUndefined();
    expect(piped.tryReceive()).toEqual({ ok: true, value: 2 });
    expect(await piped.receiveMany(2)).toEqual([undefined, 4]);
    expect(await drain(piped.pipe(thunk<number | undefined>().map(String)))).toEqual(['6']);
  });

  test('loses no other value when a step throws', async () => {
    const c = channel<string>(Infinity);
    const parsed = c.pipe(thunk<string>().map((text) => JSON.parse(text)));
    await c.sendAll(['1', '{', '2', '{', '3']);
    expect(await parsed.receiveMany(9)).toEqual([1]);
    expect(await errorOf(parsed.receive())).toBeInstanceOf(SyntaxError);
    expect(await parsed.receiveMany(9)).toEqual([2]);
    expect(() => parsed.tryReceive()).toThrow(SyntaxError);
    expect(await parsed.receive()).toBe(3);
  });
});

test('the views have only their own half, and disposal closes', async () => {
  const c = channel();
  expect(['receive' in c.sender, 'send' in c.receiver]).toEqual([false, false]);
  await c.sender[Symbol.asyncDispose]();
  expect(c.receiver.closed).toBe(true);
});

test('bad input is refused at the call', () => {
  for (const n of [-1, 1.5, NaN]) {
    expect(() => channel(n)).toThrow(RangeError);
    expect(() => (channel().capacity = n)).toThrow(RangeError);
    expect(() => channel().receiveMany(n)).toThrow(RangeError);
  }
  expect(() => channel().receive({ timeout: -1 })).toThrow(RangeError);
  expect(() => channel().sendAll(1 as never)).toThrow(/iterable, not a number/);
  expect(() => channel().pipe(String as never)).toThrow(/takes a thunk/);
});
