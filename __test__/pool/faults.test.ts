import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { spawn, timeout, WorkerDiedError } from 'millrace';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorOf } from '../task/probes.js';
import { jobsUrl, range, setUp } from './pools.js';

/** A module outside this project, where no loader can be found. */
function moduleOf(name: string, source: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'millrace jobs '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}

describe('cancelling', () => {
  test('removes a queued job, at once', async () => {
    const { pool, jobs, begun, gate } = setUp();
    const first = jobs.block(begun, gate);
    await begun.receive();
    await spawn(() => jobs.append('never')).cancel();
    expect(pool.stats().queued).toBe(0);
    await gate.send(0);
    await first;
    expect(await jobs.append('next')).toEqual(['next began', 'next ended']);
  });

  test.each(['direct', 'nested'])('reaches a %s job, and waits for its cleanup', async (how) => {
    const { jobs, begun: events } = setUp({ threads: 2 });
    const caller = spawn(() =>
      how === 'direct'
        ? jobs.waitAndCleanUp(events)
        : jobs.delegate('post', 'waitAndCleanUp', events),
    );
    await events.receive();
    await caller.cancel();
    expect([caller.state, events.tryReceive().value]).toEqual(['canceled', 'cleaned up']);
  });

  test('is seen by synchronous code, whose result still counts', async () => {
    const { jobs, begun } = setUp();
    const caller = spawn(() => jobs.poll(begun));
    await begun.receive();
    await caller.cancel();
    expect(await caller).toBe('what it had so far');
  });

  test('befalls a stream whose task has ended before it begins', async () => {
    const { pool, jobs, begun: events } = setUp();
    await spawn(() => void jobs.count(1000, undefined, events));
    await pool.join();
    expect(events.tryReceive().value).toBe('cleaned up');
  });

  test('ends a blocking receive, which has taken nothing', async () => {
    const { jobs, begun, gate } = setUp();
    const caller = spawn(() => jobs.block(begun, gate));
    await begun.receive();
    await caller.cancel();
    await gate.send('kept');
    expect([caller.state, await gate.receive()]).toEqual(['canceled', 'kept']);
  });

  test('ends a worker that ignores it, given terminateAfter', async () => {
    const { jobs, begun } = setUp({ threads: 1, terminateAfter: 5 });
    const caller = spawn(() => jobs.hang(begun));
    const stuck = await begun.receive();
    const queued = jobs.thread();
    await caller.cancel();
    expect(await errorOf(caller)).toMatchObject({
      code: 'CANCELED',
      cause: { code: 'WORKER_DIED' },
    });
    expect(await queued).not.toBe(stuck);
  });

  test('at any moment gives the value or the timeout, and leaves no job behind', async () => {
    const { pool, jobs } = setUp({ threads: 2 });
    let returned = 0;
    const caller = async () => {
      for (let n = 0; n < 150; n++) {
        const outcome = await timeout(0, () => jobs.echo(n)).catch((error) => error.code);
        if (outcome === n) returned++;
        else expect(outcome).toBe('TIMEOUT');
      }
    };
    await Promise.all(range(8).map(() => jobs.echo(0)));
    await Promise.all(range(8).map(caller));
    expect(pool.stats()).toMatchObject({ queued: 0, running: 0 });
    expect(pool.stats().completed).toBeGreaterThanOrEqual(returned + 8);
  });
});

describe('a worker that dies', () => {
  test.each([
    ['exit', 'exited with code 3'],
    ['throwFromTimer', 'from a timer'],
    ['exhaustHeap', 'out of memory'],
  ])('by %s fails its job and is replaced, and queued jobs run', async (name, cause) => {
    const resourceLimits = { maxOldGenerationSizeMb: 32 };
    const { pool, jobs } = setUp({ threads: 1, concurrency: 1, resourceLimits });
    const strand: any = pool.strand().bind(jobsUrl);
    const doomed = errorOf(strand[name](3));
    const queued = range(6).map((n) => (n % 2 === 0 ? jobs : strand).echo(n));
    expect(await doomed).toBeInstanceOf(WorkerDiedError);
    expect(await doomed).toMatchObject({ message: expect.stringContaining(cause) });
    expect(await Promise.all(queued)).toEqual(range(6));
  });

  test.each([[['--no-such-flag']], [['--require', '/no/such/file.cjs']]])(
    'before it starts, with %j, fails the jobs and is not started again',
    async (execArgv) => {
      const { pool, jobs } = setUp({ threads: 2, execArgv });
      for (const error of await Promise.all(range(5).map((n) => errorOf(jobs.echo(n))))) {
        expect(error).toMatchObject({
          code: 'WORKER_DIED',
          message: expect.stringMatching(/such/),
        });
      }
      expect(pool.stats()).toMatchObject({ threads: 0, queued: 0 });
    },
  );
});

describe('bad input fails its own job alone', () => {
  test('a value that cannot be cloned, or an unknown export', async () => {
    const { jobs } = setUp();
    const before = await jobs.thread();
    await expect(jobs.echo({ callback() {} })).rejects.toThrow('callback cannot be cloned');
    await expect(jobs.echo(new WeakMap())).rejects.toThrow('cannot be cloned');
    await expect(jobs.uncloneable()).rejects.toThrow(/result.*callback cannot be cloned/);
    await expect(jobs.missing()).rejects.toThrow('has no export named missing');
    await expect(jobs.constructor()).rejects.toThrow('has no export named constructor');
    await expect(jobs.notAFunction()).rejects.toThrow('is a number, not a function');
    expect(await jobs.thread()).toBe(before);
  });

  test('a module that throws while loading, with no respawn', async () => {
    const { pool, jobs } = setUp();
    const before = await jobs.thread();
    const broken: any = pool.bind(moduleOf('broken.mjs', 'throw new Error("no config")'));
    for (const error of await Promise.all(range(3).map(() => errorOf(broken.run())))) {
      expect(error).toMatchObject({ code: 'MODULE', cause: { message: 'no config' } });
    }
    expect(await jobs.thread()).toBe(before);
  });
});

describe('a module', () => {
  test('in TypeScript loads through the tsx of its project, by either name', async () => {
    for (const name of ['./typed.ts', './typed.js']) {
      const typed: any = setUp().pool.bind(new URL(name, import.meta.url));
      expect(await typed.double(4)).toBe(8);
    }
  });

  test('in TypeScript with no loader names the remedy', async () => {
    const typed: any = setUp().pool.bind(moduleOf('typed.mts', 'export enum Kind { A }'));
    await expect(typed.run()).rejects.toThrow('install tsx');
  });

  test.each(['post', 'dispatch'])('loads apart from the job whose %s needs it', async (via) => {
    const { jobs } = setUp();
    const spawner = new URL('./spawner.js', import.meta.url).href;
    expect(await jobs.delegateTo(spawner, via, 'state')).toBe('running');
    expect(await jobs.delegateTo(spawner, via, 'state')).toBe('running');
  });

  test('may be CommonJS', async () => {
    const source = 'Object.assign(module.exports, { one: () => 1 })';
    expect(await (setUp().pool.bind(moduleOf('old.cjs', source)) as any).one()).toBe(1);
  });
});

describe('stop', () => {
  test('rejects ten queued jobs, and cancels the running one', async () => {
    const { pool, jobs, begun, gate } = setUp({ threads: 1, maxQueue: 6 });
    const running = errorOf(jobs.block(begun, gate));
    await begun.receive();
    const queued = range(10).map((n) => errorOf(jobs.echo(n)));
    await pool.stop({ timeout: Infinity });
    expect(await running).toMatchObject({ code: 'CANCELED' });
    for (const error of queued) expect(await error).toMatchObject({ code: 'CLOSED' });
  });

  test('ends a stuck worker, also one that close is waiting for', async () => {
    const { pool, jobs, begun } = setUp();
    const stuck = errorOf(jobs.hang(begun));
    await begun.receive();
    await Promise.all([pool.close(), pool.stop({ timeout: 5 })]);
    expect(await stuck).toMatchObject({ code: 'WORKER_DIED' });
    expect(pool.stats().threads).toBe(0);
  });
});
