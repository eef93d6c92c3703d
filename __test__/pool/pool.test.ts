import { SocketAddress } from 'node:net';
import { once } from 'node:events';
import { MessageChannel } from 'node:worker_threads';
import { frameStats, LimitError, runOn, spawn, ThreadPool, transfer, workGuard } from 'millrace';
import { describe, expect, test } from 'vitest';
import { errorOf, hasSettled } from '../task/probes.js';
import { cells, jobsUrl, range, setUp } from './pools.js';

test('each caller gets its own result, from a worker started on demand', async () => {
  const { pool, jobs } = setUp({ threads: 2 });
  expect([pool.stats().threads, jobs.then]).toEqual([0, undefined]);
  expect(await jobs.thread()).not.toBe(0);
  expect(pool.stats().threads).toBe(1);
  expect(await Promise.all(range(5000).map((n) => jobs.echo(n)))).toEqual(range(5000));
  expect(pool.stats()).toMatchObject({ queued: 0, running: 0, completed: 5001 });
});

test('arguments are captured at the call, keep their identity, and may be large', async () => {
  const { jobs } = setUp();
  const object = { text: 'x'.repeat(1 << 20) };
  const pending = jobs.list(object, object);
  object.text = '';
  const [first, second] = await pending;
  expect([first === second, first.text.length]).toEqual([true, 1 << 20]);
});

test('an error keeps its class, stack, cause and cloneable fields', async () => {
  const error: any = await errorOf(setUp().jobs.fail());
  expect(error).toBeInstanceOf(RangeError);
  expect([error.message, { ...error }]).toEqual(['too far', { status: 416 }]);
  expect(error.stack).toContain('jobs.js');
  expect([error.cause instanceof LimitError, error.cause.code]).toEqual([true, 'LIMIT']);
});

test('blocking jobs spread over the workers, and async ones overlap on one', async () => {
  for (const [name, threads] of [
    ['block', 3],
    ['wait', 1],
  ] as const) {
    const { jobs, begun, gate } = setUp({ threads });
    const results = range(3).map(() => jobs[name](begun, gate));
    const ids = [await begun.receive(), await begun.receive(), await begun.receive()];
    expect(new Set(ids).size).toBe(threads);
    await gate.sendAll([1, 2, 3]);
    expect((await Promise.all(results)).toSorted()).toEqual([1, 2, 3]);
  }
});

test('a strand runs async jobs one at a time, in order, on one worker', async () => {
  const { pool, jobs } = setUp({ threads: 2 });
  const strand: any = pool.strand().bind(jobsUrl);
  const results = range(40).map((n) => Promise.all([strand.append(n), jobs.echo(n)]));
  const [log] = (await Promise.all(results)).at(-1)!;
  expect(log).toEqual(range(40).flatMap((n) => [`${n} began`, `${n} ended`]));
});

test('workers get the options', async () => {
  const options = { workerData: [1], env: { FLAVOUR: 'mint' }, execArgv: ['--no-warnings'] };
  expect((await setUp(options).jobs.settings()).slice(0, 2)).toEqual([[1], 'mint']);
});

test('steady small jobs allocate no frames, unless the pool says system', async () => {
  const allocations = async (frames: 'recycling' | 'system') => {
    const { jobs } = setUp({ threads: 1, frames });
    const traffic = async () => {
      const before = frameStats().systemAllocations;
      for (let i = 0; i < 500; i++) await jobs.echo(i);
      return frameStats().systemAllocations - before;
    };
    return Math.min(await traffic(), await traffic(), await traffic(), await traffic());
  };
  expect(await allocations('recycling')).toBe(0);
  expect(await allocations('system')).toBeGreaterThanOrEqual(1000);
});

describe('inside a job', () => {
  test.each(['post', 'defer', 'dispatch'])('jobs %s jobs without deadlock', async (via) => {
    for (const threads of [1, 2]) {
      const { jobs } = setUp({ threads, concurrency: 1, maxQueue: 1 });
      expect(await jobs.fibonacci(12, via)).toBe(144);
    }
  });

  test('dispatch runs inline, and defer before what is posted', async () => {
    expect(await setUp().jobs.order()).toEqual(['load', 'dispatch', 'submitted', 'defer', 'post']);
  });

  test('a worker with nothing to do steals a deferred job', async () => {
    const { pool, jobs, begun, gate } = setUp({ threads: 2 });
    const result = jobs.deferAndBlock(begun, gate);
    const theft = begun.receive();
    // After the theft both workers are blocked, so the last of these jobs stays queued.
    while ((await Promise.race([theft, jobs.echo(0)])) === 0);
    await gate.sendAll(['go', 'go']);
    expect([await result, pool.stats().stolen]).toEqual(['go', 1]);
    await pool.join();
  });

  test.each(['leaveJob', 'leaveClosure'])('join waits for what %s leaves', async (name) => {
    const { pool, jobs, begun, gate } = setUp();
    await (name === 'leaveJob' ? jobs.leaveJob(begun, gate) : jobs.leaveClosure(gate));
    const joined = pool.join();
    await jobs.echo(0);
    expect(await hasSettled(joined)).toBe(false);
    await gate.send(0);
    await joined;
  });
});

describe('buffers', () => {
  test('only its own bytes travel with a small pooled Buffer, even a marked one', async () => {
    const { jobs } = setUp();
    const small = Buffer.from('abc');
    expect(small.buffer.byteLength).toBeGreaterThan(3);
    expect([await jobs.bufferSize(small), await jobs.bufferSize(transfer(small))]).toEqual([3, 3]);
    expect(small.toString()).toBe('abc');
  });

  test.each(['reverse', 'delegateMoving'])('%s moves a marked buffer', async (name) => {
    const bytes = Uint8Array.of(1, 2, 3);
    const result = setUp({ threads: 2 }).jobs[name](transfer(bytes));
    expect(bytes.length).toBe(0);
    expect(await result).toEqual(Uint8Array.of(3, 2, 1));
  });

  test('shared memory is shared, and a port can be moved', async () => {
    const { jobs } = setUp();
    const [shared, { port1, port2 }] = [cells(), new MessageChannel()];
    await jobs.store(shared, 7);
    await jobs.reply(transfer(port2), 'hello');
    expect([shared[0], await once(port1, 'message')]).toEqual([7, ['hello']]);
    port1.close();
  });
});

test("Node's cloneable objects arrive whole, though they do not name their class", async () => {
  const address = await setUp().jobs.echo(new SocketAddress({ port: 80 }));
  expect([address instanceof SocketAddress, address.port]).toEqual([true, 80]);
});

describe('limits', () => {
  test('past maxQueue a call waits its turn, and can be cancelled there', async () => {
    const { pool, jobs, begun, gate } = setUp({ threads: 1, maxQueue: 2, concurrency: 1 });
    const first = jobs.wait(begun, gate);
    await begun.receive();
    const rest = range(4).map((n) => jobs.append(n));
    const dropped = spawn(() => jobs.append('dropped'));
    const ready = pool.ready();
    expect(pool.stats()).toMatchObject({ running: 1, queued: 2, waiting: 3 });
    await dropped.cancel();
    expect(await hasSettled(ready)).toBe(false);
    await gate.send(0);
    await Promise.all([first, ready, ...rest]);
    const order = [0, 1, 2, 3, 'last'].flatMap((n) => [`${n} began`, `${n} ended`]);
    expect(await jobs.append('last')).toEqual(order);
  });

  test('or rejects, and keeps what it would have moved', async () => {
    const { jobs } = setUp({ threads: 1, maxQueue: 1, overflow: 'reject' });
    const [first, bytes] = [jobs.echo(1), new Uint8Array(4)];
    expect(await errorOf(jobs.echo(transfer(bytes)))).toMatchObject({ code: 'LIMIT' });
    expect([await first, bytes.length]).toEqual([1, 4]);
  });

  test('concurrency holds back a strand that lives on the worker', async () => {
    const { pool, jobs, begun, gate } = setUp({ threads: 1, concurrency: 1 });
    const strand: any = pool.strand().bind(jobsUrl);
    await strand.echo(0);
    const first = jobs.waitTwice(begun, gate);
    await begun.receive();
    const second = strand.echo(1);
    await gate.send(0);
    await begun.receive();
    expect(pool.stats()).toMatchObject({ running: 1, queued: 1 });
    await gate.send(0);
    expect([await first, await second]).toEqual([0, 1]);
  });

  test('a work guard keeps join waiting', async () => {
    const { pool, jobs } = setUp();
    const guard = workGuard(pool.executor);
    const joined = pool.join();
    await jobs.echo(0);
    expect(await hasSettled(joined)).toBe(false);
    guard.release();
    await joined;
  });

  test('close finishes what was submitted, and refuses the rest', async () => {
    const { pool, jobs } = setUp();
    const results = Promise.all(range(10).map((n) => jobs.echo(n)));
    const closed = pool.close();
    expect(await errorOf(jobs.echo(0))).toMatchObject({ code: 'CLOSED' });
    await closed;
    expect([await results, pool.stats().threads]).toEqual([range(10), 0]);
    expect(await errorOf(jobs.thread())).toMatchObject({ code: 'CLOSED' });
  });

  test('wrong arguments are named', () => {
    const { pool } = setUp();
    expect(() => new ThreadPool({ threads: 0 })).toThrow(RangeError);
    expect(() => new ThreadPool({ threads: Infinity })).toThrow('at most 1024');
    expect(() => new ThreadPool({ frames: 'other' as never })).toThrow('"recycling" or "system"');
    expect(() => new ThreadPool({ size: 1 } as never)).toThrow('unknown option "size"');
    expect(() => pool.bind('./jobs.js')).toThrow('import.meta.url');
    expect(() => pool.executor.post(() => {})).toThrow('pool.bind');
    expect(() => runOn(pool.executor, () => {})).toThrow('pool.bind');
  });
});

describe('an async generator', () => {
  test('streams its values, and keeps only a window ahead of its reader', async () => {
    const { jobs } = setUp();
    const [progress, seen] = [cells(), [] as number[]];
    for await (const n of jobs.count(100, progress)) {
      await jobs.echo(0);
      expect(Atomics.load(progress, 0)).toBeLessThanOrEqual(seen.push(n) + 16);
    }
    expect(seen).toEqual(range(100));
  });

  test('is cleaned up when its reader leaves, or its task ends', async () => {
    const { pool, jobs, begun: events } = setUp();
    for await (const n of jobs.count(Infinity, undefined, events)) if (n === 2) break;
    expect(events.tryReceive().value).toBe('cleaned up');
    await spawn(() => jobs.count(Infinity, undefined, events)[Symbol.asyncIterator]().next());
    expect([events.tryReceive().value, pool.stats().running]).toEqual(['cleaned up', 0]);
  });

  test('keeps moved and copied values in order, and then throws its own error', async () => {
    const seen: number[] = [];
    const read = async () => {
      for await (const [n] of setUp().jobs.blocksThenFailure()) seen.push(n);
    };
    await expect(read()).rejects.toThrow('the source broke');
    expect(seen).toEqual(range(4));
  });
});
