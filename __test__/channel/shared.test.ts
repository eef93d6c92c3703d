import { once } from 'node:events';
import { BlockList } from 'node:net';
import { Worker } from 'node:worker_threads';
import {
  channel,
  openShared,
  select,
  sharedChannel,
  sleep,
  spawn,
  thunk,
  type Task,
} from 'millrace';
import { describe, expect, test } from 'vitest';
import { cells, range, setUp } from '../pool/pools.js';
import { errorOf, hasSettled } from '../task/probes.js';

describe('as a local channel does', () => {
  test('it buffers, serves waiters in order, resizes and drains', async () => {
    const c = sharedChannel<number>(1);
    const sends = [c.send(0), c.sendAll([1, 2, 3]), c.send(4)];
    expect([c.size, c.trySend(9), await hasSettled(sends[1]!)]).toEqual([1, false, false]);
    c.capacity = Infinity;
    await Promise.all(sends);
    c.capacity = 1;
    c.close();
    expect([c.size, c.capacity, c.closed]).toEqual([5, 1, true]);
    expect(await c.receiveMany(2)).toEqual([0, 1]);
    const rest = [];
    for await (const n of c.pipe(thunk<number>().filter((n) => n !== 3))) rest.push(n);
    expect(rest).toEqual([2, 4]);
  });

  test('a rendezvous needs both sides', async () => {
    const c = sharedChannel<string>();
    expect(c.trySend('nobody')).toBe(false);
    const receives = [c.receive(), c.receive()];
    expect(['a', 'b', 'c'].map((value) => c.trySend(value))).toEqual([true, true, false]);
    expect(await Promise.all(receives)).toEqual(['a', 'b']);
    const send = c.send('d');
    expect([c.size, c.tryReceive().value, await send]).toEqual([0, 'd', undefined]);
  });

  test('a later receive does not overtake one that has yet to be woken', async () => {
    const c = sharedChannel<number>(8);
    const first = c.receive();
    for (const n of [1, 2, 3]) c.trySend(n);
    const [second, third] = [c.receive(), c.tryReceive().value];
    expect([await first, await second, third]).toEqual([1, 2, 3]);
  });

  test('closing hands values back, with the cause', async () => {
    const c = sharedChannel<number>(1);
    const batch = errorOf(c.sendAll([1, 2, 3]));
    c.close(new RangeError('why'));
    expect(await batch).toMatchObject({ code: 'CLOSED', value: 2, transferred: 1 });
    expect(await errorOf(c.send(4))).toMatchObject({ value: 4, cause: { message: 'why' } });
    expect([c.trySend(5), c.receiveSync()]).toEqual([false, 1]);
    expect(() => c.receiveSync()).toThrow('closed: why');
  });

  test('a cancelled wait has had no effect, unless it had completed', async () => {
    const c = sharedChannel<number>();
    const [first, second] = [spawn(() => c.receive()), spawn(() => c.receive())];
    c.trySend(1);
    await first.cancel();
    expect([first.state, await second]).toEqual(['canceled', 1]);

    const [taken, batch] = [spawn(() => c.send(2)), spawn(() => c.sendAll([3, 4]))];
    expect([c.tryReceive().value, c.tryReceive().value]).toEqual([2, 3]);
    await Promise.all([taken.cancel(), batch.cancel()]);
    expect([taken.state, c.tryReceive().ok]).toEqual(['fulfilled', false]);
    expect(await errorOf(batch)).toMatchObject({ code: 'CANCELED', transferred: 1 });
  });

  test('select commits one arm, and does not pair with itself', async () => {
    const [shared, local] = [sharedChannel<number>(), channel<number>()];
    const chosen = select({ shared, local });
    expect([shared.trySend(1), local.trySend(2)]).toEqual([true, true]);
    expect([await chosen, await shared.receive()]).toEqual([{ key: 'local', value: 2 }, 1]);

    const both = select({ out: shared.offer(3), in: shared });
    await sleep(1);
    expect(await hasSettled(both)).toBe(false);
    expect([await shared.receive(), (await both).key, shared.size]).toEqual([3, 'out', 0]);
  });
});

test('the blocking calls time out with no effect, and serve earlier waits', async () => {
  const c = sharedChannel<number>();
  expect(() => c.receiveSync({ timeout: 1 })).toThrow('timed out after 1 ms');
  expect(() => c.sendSync(1, { deadline: 0 })).toThrow('timed out');
  expect(c.tryReceive().ok).toBe(false);
  const offer = select({ out: c.offer(2) });
  expect([c.receiveSync(), (await offer).key]).toEqual([2, 'out']);
});

test('what cannot be cloned sends nothing', async () => {
  const c = sharedChannel<unknown>(4);
  await expect(c.sendAll([1, Symbol('s')])).rejects.toThrow('symbol s cannot be cloned');
  await expect(c.send(cells())).rejects.toThrow('argument of a job');
  expect(() => c.trySend(Promise.resolve())).toThrow('Promise cannot be cloned');
  expect(() => c.trySend(new BlockList())).toThrow('BlockList cannot be cloned');
  expect(c.size).toBe(0);
});

test.each(['send', 'sendAll'])('a getter that cancels its own %s ends the wait', async (verb) => {
  const c = sharedChannel<unknown>();
  const value = {
    get field() {
      return void sender.cancel();
    },
  };
  const sender: Task<void> = spawn(async () => {
    await sleep(0);
    await (verb === 'send' ? c.send(value) : c.sendAll([value]));
  });
  expect(await errorOf(sender)).toMatchObject({ code: 'CANCELED' });
  expect(c.tryReceive().ok).toBe(false);
});

test.each([0, 1, 64])(
  'with capacity %i, values arrive once among waits that give up',
  async (n) => {
    const { jobs } = setUp({ threads: 4 });
    const c = sharedChannel<number>(n);
    const consumers = [jobs.consume(c.receiver), jobs.consume(c.receiver)];
    await Promise.all([jobs.produce(c.sender, 0, 600), jobs.produce(c.sender, 600, 600)]);
    c.close();
    const shares: number[][] = await Promise.all(consumers);
    const ascending = (values: number[]) => values.toSorted((a, b) => a - b);
    expect(ascending(shares.flat())).toEqual(range(1200));
    for (const run of shares.flatMap((s) => [
      s.filter((v) => v < 600),
      s.filter((v) => v >= 600),
    ])) {
      expect(run).toEqual(ascending(run));
    }
  },
);

test('a fast producer waits for a slow consumer, and timers fire on both threads', async () => {
  const { jobs, begun: ticks } = setUp();
  const [c, progress] = [sharedChannel<number>(8), cells()];
  await jobs.tick(ticks);
  const flood = jobs.flood(c.sender, 40, progress);
  let received = 0;
  for await (const n of c) {
    expect(n).toBe(received++);
    await ticks.receiveMany(Infinity);
    await sleep(1);
    expect(Atomics.load(progress, 0)).toBeLessThanOrEqual(received + 8);
  }
  expect([received, await flood]).toEqual([40, undefined]);
});

test('a blocking receive does not keep its own pool from running the sender', async () => {
  const { jobs } = setUp({ threads: 1, maxQueue: 1 });
  const c = sharedChannel<number>();
  const calls = [jobs.echo(0), jobs.echo(1), jobs.flood(c.sender, 1, cells())];
  expect(c.receiveSync({ timeout: 20_000 })).toBe(0);
  await Promise.all(calls);
});

describe('an end travels', () => {
  function worker(body: string, workerData: unknown): Worker {
    const source = `const { workerData, parentPort } = require('node:worker_threads');
      const end = require('millrace').openShared(workerData); ${body}`;
    return new Worker(source, { eval: true, workerData });
  }

  test('in a message and in a result, outliving the thread that made it', async () => {
    const { pool, jobs } = setUp();
    const carrier = sharedChannel<any>(1);
    await carrier.send({ reply: await jobs.makeChannel('hello') });
    await pool.close();
    gc!();
    await sleep(1);
    expect(await (await carrier.receive()).reply.receive()).toBe('hello');
  });

  test('as a handle, and receivers learn when every sending thread has died', async () => {
    const c = sharedChannel<number>(4);
    const [early, late] = [c.sender.toHandle(), c.sender.toHandle()];
    await once(worker('end.sendSync(1)', early), 'exit');
    expect(c.closed).toBe(false);
    const second = worker('end.sendSync(2); for (;;);', late);
    expect([await c.receive(), await c.receive()]).toEqual([1, 2]);
    const last = errorOf(c.receive());
    await second.terminate();
    expect(await last).toMatchObject({ code: 'CLOSED', cause: { code: 'WORKER_DIED' } });
  });

  test('and a value promised to a thread that dies goes to another', async () => {
    const c = sharedChannel<number>();
    const busy = worker(
      'end.receive(); parentPort.postMessage(0); for (;;);',
      c.receiver.toHandle(),
    );
    await once(busy, 'message');
    await c.send(1);
    const next = c.receive();
    await busy.terminate();
    expect(await next).toBe(1);
  });

  test('but a stale or forged handle is an error', async () => {
    const real = sharedChannel().toHandle();
    expect(() => openShared({ ...real, sharedChannel: 12_345 } as never)).toThrow(
      'stale or forged',
    );
    for (const bad of [null, 7, {}, { ...real, role: 9 }, { ...real, sharedChannel: NaN }]) {
      expect(() => openShared(bad as never)).toThrow(TypeError);
    }
    const maker = worker(
      `const { openShared, sharedChannel } = require('millrace');
      const handle = sharedChannel().toHandle();
      openShared(handle);
      parentPort.postMessage(handle);`,
      real,
    );
    const [[stale]] = await Promise.all([once(maker, 'message'), once(maker, 'exit')]);
    expect(() => openShared(stale)).toThrow('stale or forged');
  });
});
