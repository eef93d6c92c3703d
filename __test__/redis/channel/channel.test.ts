import { describe, expect, test } from 'vitest';
import { AsyncEvent, select, sleep, spawn, timeout } from '../../../src/index.js';
import { blockedClients, client, PROTOCOLS, sharedServer, until } from '../../fixtures/redis.js';
import { collect, failure, fresh, upTo } from './setting.js';

const server = sharedServer();

describe.each(PROTOCOLS)('over RESP%i', (protocol) => {
  test('values arrive in order through a small buffer, and the end follows them', async () => {
    const { open } = fresh(client(server, { protocol }));
    const jobs = open({ capacity: 3 });
    const values = [null, 'é', { a: [1] }, ...upTo(50)];
    const received = collect(open());
    await Promise.all(values.map((value) => jobs.send(value)));
    await jobs.end();
    expect(await received).toEqual(values);
    expect(await jobs.size()).toBe(0);
    expect(await failure(jobs.send(7))).toMatchObject({ code: 'CLOSED', value: 7, sent: false });
    expect(await jobs.trySend(7)).toBe(false);
    await expect(jobs.take()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('the try and many forms give what is ready', async () => {
    const jobs = fresh(client(server, { protocol })).open();
    expect(await jobs.tryTake()).toBeUndefined();
    expect(await jobs.tryReceive()).toEqual({ ok: false, value: undefined });
    await jobs.sendAll(upTo(6));
    expect(await jobs.receive()).toBe(0);
    expect(await jobs.tryReceive()).toEqual({ ok: true, value: 1 });
    expect(await jobs.receiveMany(2)).toEqual([2, 3]);
    expect((await jobs.takeMany(9)).map(({ value }) => value)).toEqual([4, 5]);
    expect(await jobs.size()).toBe(2);
  });
});

describe('a full channel', () => {
  test('blocks a sender on the server until any entry is acknowledged', async () => {
    const redis = client(server);
    const { open, key } = fresh(redis);
    const jobs = open({ capacity: 2 });
    await jobs.sendAll([0, 1]);
    expect(await jobs.trySend(9)).toBe(false);
    const sending = jobs.send(2);
    await blockedClients(redis, 1);
    expect(await jobs.trySend(9)).toBe(false);
    const [, second] = await open().takeMany(2);
    expect(await jobs.size()).toBe(2);
    await second.ack();
    await sending;
    expect(await redis.call('XLEN', key('room'))).toBe(1);
    expect(await jobs.receiveMany(9)).toEqual([2]);
  });

  test('costs a waiting sender two commands a second', async () => {
    const redis = client(server);
    const jobs = fresh(redis).open({ capacity: 1 });
    await jobs.send(0);
    const [before, start] = [redis.stats().commands, performance.now()];
    await failure(jobs.send(1, { timeout: 200 }));
    const seconds = Math.ceil((performance.now() - start) / 1000);
    expect(redis.stats().commands - before).toBeLessThanOrEqual(2 * seconds);
  });

  test('lets senders in when it grows, and refuses them when it ends', async () => {
    const { open } = fresh(client(server));
    const jobs = open({ capacity: 1 });
    const sending = failure(jobs.sendAll(upTo(5)));
    await until(async () => (await jobs.size()) === 1);
    jobs.capacity = 3;
    await until(async () => (await jobs.size()) === 3);
    await open().end(new Error('no more'));
    const cause = { message: 'Error: no more' };
    expect(await sending).toMatchObject({ code: 'CLOSED', transferred: 3, value: 3, cause });
    expect(await jobs.receiveMany(9)).toEqual([0, 1, 2]);
    expect(await failure(collect(jobs))).toMatchObject({ code: 'CLOSED', cause });
    expect(await failure(jobs.consume(() => {}))).toMatchObject({ code: 'CLOSED', cause });
    await jobs.destroy();
    expect(await jobs.trySend(1)).toBe(true);
  });
});

describe('acknowledgement', () => {
  test('a loop acknowledges as it goes on, and gives back the value that it left on', async () => {
    const jobs = fresh(client(server)).open();
    await jobs.sendAll(upTo(3));
    for await (const n of jobs) {
      expect(await jobs.size()).toBe(3 - Number(n));
      if (n === 1) break;
    }
    expect(await jobs.take()).toMatchObject({ value: 1, deliveries: 2 });
  });

  test('an iterator refuses two calls at once, and return ends one that waits', async () => {
    const values = fresh(client(server)).open()[Symbol.asyncIterator]();
    const waiting = values.next();
    await expect(values.next()).rejects.toThrow(TypeError);
    await values.return!();
    expect((await waiting).done).toBe(true);
  });

  test('a channel is an arm of select', async () => {
    const jobs = fresh(client(server)).open();
    await jobs.sendAll([1, 2]);
    expect(await select({ jobs })).toEqual({ key: 'jobs', value: 1 });
    expect(await jobs.size()).toBe(2);
    expect(await select({ jobs })).toEqual({ key: 'jobs', value: 2 });
    expect(await jobs.size()).toBe(1);
  });

  test('consume runs as many handlers as asked, and takes no more than that', async () => {
    const { open } = fresh(client(server));
    const jobs = open();
    await jobs.sendAll(upTo(5));
    await jobs.end();
    const [seen, go] = [[] as unknown[], new AsyncEvent()];
    const consuming = jobs.consume((n) => (seen.push(n), go.wait()), { concurrency: 3 });
    await until(async () => seen.length === 3);
    expect(await open().receive()).toBe(3);
    go.set();
    await consuming;
    expect(seen).toEqual([0, 1, 2, 4]);
    expect(await jobs.size()).toBe(0);
  });

  test('a value that keeps failing becomes a dead letter, and stops nothing', async () => {
    const jobs = fresh(client(server)).open({ maxDeliveries: 3, retryDelay: 5 });
    await jobs.sendAll(['bad', 'good']);
    await jobs.end();
    const [done, tries] = [[] as unknown[], [] as number[]];
    await jobs.consume(
      (value) => {
        if (value === 'bad') spawn(() => Promise.reject(new Error('boom')));
        else done.push(value);
      },
      { onError: (_, { deliveries }) => tries.push(deliveries) },
    );
    expect([done, tries]).toEqual([['good'], [1, 2, 3]]);
    const [letter] = await jobs.deadLetters();
    expect(letter).toMatchObject({ reason: 'failed', detail: 'Error: boom', deliveries: 3 });
    expect(String(letter.fields.data)).toBe('"bad"');
    expect(await jobs.deadLetters({ after: letter.id })).toEqual([]);
    expect(await jobs.removeDeadLetter(letter.id)).toBe(true);
    expect([await jobs.deadLetters(), await jobs.size()]).toEqual([[], 0]);
  });

  test('by hand, the first verdict counts, and a retry waits its delay', async () => {
    const jobs = fresh(client(server)).open({ claimAfter: 600_000, retryDelay: 600_000 });
    await jobs.sendAll([0, 1]);
    const [a, b] = await jobs.takeMany(2);
    await Promise.all([a.retry(), a.ack(), b.reject('no'), b.reject('again')]);
    expect(await jobs.tryTake()).toBeUndefined();
    expect(await jobs.size()).toBe(1);
    expect(await jobs.deadLetters()).toMatchObject([
      { reason: 'rejected', detail: 'no', entryId: b.id, group: 'default' },
    ]);
  });
});

describe('cancellation', () => {
  test('a send that waits for room has sent no more than it says', async () => {
    const redis = client(server);
    const jobs = fresh(redis).open({ capacity: 2 });
    const sending = spawn(() => failure(jobs.sendAll(upTo(4))));
    await blockedClients(redis, 1);
    await sending.cancel();
    expect(await sending).toMatchObject({ code: 'CANCELED', sent: false, transferred: 2 });
    expect(await jobs.receiveMany(9)).toEqual([0, 1]);
    await blockedClients(redis, 0);
    expect(await jobs.size()).toBe(0);
  });

  test('a handler and a loop hand back their value, uncounted', async () => {
    const jobs = fresh(client(server)).open({ maxDeliveries: 1, claimAfter: 600_000 });
    await jobs.send('x');
    const begun = new AsyncEvent();
    const work = () => (begun.set(), sleep(Infinity));
    const loop = async () => {
      for await (const _ of jobs) await work();
    };
    for (const body of [() => jobs.consume(work), loop]) {
      begun.clear();
      const running = spawn(body);
      await begun.wait();
      await running.cancel();
    }
    expect(await jobs.take()).toMatchObject({ value: 'x', deliveries: 1 });
  });

  test('a handler that fails as it is cancelled does not fail consume', async () => {
    const jobs = fresh(client(server)).open({ claimAfter: 600_000 });
    await jobs.send('x');
    const [begun, mishap, errors] = [new AsyncEvent(), new Error('mishap'), [] as unknown[]];
    const work = () => (begun.set(), sleep(Infinity).catch(() => Promise.reject(mishap)));
    const running = spawn(() => jobs.consume(work, { onError: (error) => errors.push(error) }));
    await begun.wait();
    await running.cancel();
    expect([running.state, errors]).toEqual(['canceled', [mishap]]);
    expect(await jobs.take()).toMatchObject({ value: 'x', deliveries: 1 });
  });

  test('sends and receives that race their timeouts lose and repeat nothing', async () => {
    const { open } = fresh(client(server));
    const options = { capacity: 2, maxDeliveries: 1, claimAfter: 600_000 };
    const [out, jobs] = [open(options), open(options)];
    const sending = spawn(async () => {
      for (let n = 0; n < 200;) {
        await out.send(n, { timeout: n % 3 }).then(
          () => n++,
          (error) => expect(error).toMatchObject({ code: 'TIMEOUT', sent: false }),
        );
      }
    });
    const received: number[] = [];
    for (let turn = 0; received.length < 200; turn++) {
      await timeout(turn % 3, () => jobs.receive()).then(
        (n) => received.push(n as number),
        (error) => expect(error.code).toBe('TIMEOUT'),
      );
    }
    await sending;
    expect(received.toSorted((a, b) => a - b)).toEqual(upTo(200));
    expect([await jobs.size(), await jobs.deadLetters()]).toEqual([0, []]);
  });

  test('close ends one handle, hands back what it took, and lets a handler finish', async () => {
    const { open } = fresh(client(server));
    const jobs = open({ claimAfter: 600_000 });
    await jobs.sendAll([0, 1]);
    await jobs.take();
    await jobs.consume(() => jobs.close(), { concurrency: 2 });
    expect(jobs.closed).toBe(true);
    await expect(jobs.send(2)).rejects.toMatchObject({ code: 'CLOSED', value: 2 });
    expect(await open().takeMany(9)).toMatchObject([{ value: 0, deliveries: 1 }]);
    expect(await jobs.size()).toBe(1);
  });
});

describe('groups', () => {
  test('each gets every entry, which stays until all have acknowledged it', async () => {
    const { open } = fresh(client(server));
    const [a, b] = [open({ group: 'a' }), open({ group: 'b' })];
    await b.join();
    await a.sendAll(upTo(4));
    expect(await a.receiveMany(9)).toEqual(upTo(4));
    expect(await a.size()).toBe(4);
    const [first, second] = await b.takeMany(2);
    await second.ack();
    await first.reject();
    expect(await a.size()).toBe(2);
    expect(await b.receive()).toBe(2);
    await a.send(4);
    await b.removeGroup();
    expect([await a.size(), await a.receive()]).toEqual([1, 4]);
  });

  test('an entry that one holds is not trimmed for the sake of a sender', async () => {
    const { open } = fresh(client(server));
    const [a, b] = [open({ group: 'a', capacity: 1 }), open({ group: 'b' })];
    await a.send(0);
    expect(await a.trySend(1)).toBe(false);
    const held = await b.take();
    await a.receive();
    expect(await a.trySend(1)).toBe(false);
    await held.ack();
    expect(await a.trySend(1)).toBe(true);
  });
});

test('bad arguments are refused by name, and send nothing', async () => {
  const redis = client(server);
  expect(() => redis.channel('')).toThrow(/name must not be empty/);
  expect(() => redis.channel('\ud800')).toThrow(/surrogate/);
  const wrong = {
    capacity: 0,
    group: 7,
    claimAfter: Infinity,
    maxDeliveries: 0,
    retryDelay: 30_001,
    codec: {},
    size: 1,
  };
  for (const [name, value] of Object.entries(wrong)) {
    expect(() => redis.channel('x', { [name]: value })).toThrow(name);
  }
  const { open, key } = fresh(redis);
  const jobs = open();
  expect(() => jobs.consume(() => {}, { concurrency: Infinity })).toThrow(/concurrency/);
  await expect(jobs.sendAll([1, undefined])).rejects.toThrow(/JSON cannot carry undefined/);
  await expect(jobs.send(1n)).rejects.toThrow(TypeError);
  expect(await jobs.size()).toBe(0);
  await redis.set(key(), 'not a stream');
  await expect(jobs.send(1)).rejects.toThrow(/WRONGTYPE/);
  await expect(jobs.take()).rejects.toThrow(/WRONGTYPE/);
});
