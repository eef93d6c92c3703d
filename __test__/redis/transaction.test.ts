import { describe, expect, test } from 'vitest';
import { sleep, spawn } from '../../src/index.js';
import { rejection, signal } from '../fixtures/peers.js';
import {
  client,
  ownServer,
  PROTOCOLS,
  relay,
  scripted,
  sharedServer,
  until,
  userWith,
} from '../fixtures/redis.js';

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  const server = sharedServer();
  const open = (options = {}) => client(server, { protocol, ...options });

  test('a transaction gives each reply in its own type', async () => {
    const redis = open();
    const transaction = redis
      .multi()
      .call('HSET', 'h', 'f', 'v')
      .ignore()
      .hgetall('h')
      .incr('n')
      .get('none');
    expect(await Promise.all([transaction.exec(), redis.echo('behind')])).toEqual([
      [undefined, { f: 'v' }, 1, null],
      'behind',
    ]);
    expect(await redis.binary.multi().echo('é').exec()).toEqual([Buffer.from('é')]);
    expect(await redis.multi().exec()).toEqual([]);
  });

  test.each(['request', 'multi'] as const)(
    'in a %s, one error hides no other outcome',
    async (kind) => {
      const redis = open();
      await redis.set('word', 'x');
      const request = redis[kind]().echo('first').incr('word').ignore().echo('last');
      expect(await request.outcomes()).toMatchObject([
        { ok: true, value: 'first' },
        { ok: false, error: { code: 'ERR', command: 'INCR', sent: true } },
        { ok: true, value: 'last' },
      ]);
      expect(await rejection(request.exec())).toMatchObject({ command: 'INCR' });
    },
  );

  test('a command that cannot be queued stops them all, and is named', async () => {
    const redis = open();
    const error = await rejection(redis.multi().set('aborted', 1).call('GET').outcomes());
    expect(error).toMatchObject({ code: 'EXECABORT', cause: { command: 'GET' } });
    expect(error.message).toContain('wrong number of arguments');
    expect(await redis.get('aborted')).toBeNull();
  });

  test('nothing blocks inside a transaction', async () => {
    expect(await open().multi().call('BLPOP', 'empty', 0).exec()).toEqual([null]);
  });

  test('rivals for one key all get their update in', async () => {
    const redis = open();
    const addOne = () =>
      redis.watch(['contested'], async (tx) => {
        const next = Number(await tx.get('contested')) + 1;
        await tx.multi().set('contested', next).exec();
        return next;
      });
    const results = await Promise.all(Array.from({ length: 20 }, addOne));
    expect(results.toSorted((a, b) => a - b)).toEqual(Array.from({ length: 20 }, (_, i) => i + 1));
  });

  test('without retries, exactly one of two watchers wins', async () => {
    const redis = open();
    const arrivals = [signal(), signal()];
    const outcomes = await Promise.all(
      arrivals.map((arrived, i) =>
        redis
          .watch(
            'prize',
            async (tx) => {
              arrived.resolve();
              await Promise.all(arrivals.map(({ promise }) => promise));
              return tx.multi().set('prize', i).exec();
            },
            { retries: 0 },
          )
          .then(String, (error) => error.code),
      ),
    );
    expect(outcomes.toSorted()).toEqual(['CONFLICT', 'OK']);
    expect(await redis.get('prize')).toBe(`${outcomes.indexOf('OK')}`);
  });

  test('a body that ends without a transaction leaves no WATCH for the next', async () => {
    const redis = open({ maxPooled: 1 });
    const fault = new Error('changed my mind');
    expect(await redis.watch('left', () => 'early')).toBe('early');
    expect(await rejection(redis.watch('left', () => Promise.reject(fault)))).toBe(fault);
    await spawn(() => redis.watch('left', () => sleep(Infinity))).cancel();
    const next = redis.watch(
      'other',
      async (tx) => {
        await redis.set('left', 'changed');
        return tx.multi().ping().exec();
      },
      { retries: 0 },
    );
    expect(await next).toEqual(['PONG']);
  });
});

const server = sharedServer();

test('after WATCH and a lost link, EXEC is refused', async () => {
  const redis = client(server);
  let runs = 0;
  const error = await rejection(
    redis.watch('guarded', async (tx) => {
      runs++;
      await redis.call('CLIENT', 'KILL', 'ID', (await tx.call('CLIENT', 'ID')) as number);
      await rejection(tx.ping());
      return tx.multi({ resend: true }).set('guarded', 'unsafe').exec();
    }),
  );
  expect(error).toMatchObject({
    code: 'CONNECTION_LOST',
    sent: false,
    message: expect.stringContaining('WATCH'),
  });
  expect([runs, await redis.get('guarded')]).toEqual([1, null]);
  expect(await redis.watch('guarded', (tx) => tx.ping())).toBe('PONG');
});

test("a watch's connection is good for one transaction, and only within the body", async () => {
  const redis = client(server);
  const kept = await redis.watch('k', async (tx) => {
    await tx.multi().ping().exec();
    expect((await rejection(tx.multi().set('k', 1).exec())).message).toMatch(/unguarded/);
    return { tx };
  });
  expect(await rejection(kept.tx.binary.get('k'))).toMatchObject({ code: 'CLOSED', sent: false });
});

test("an inner watch's conflict does not run the outer body again", async () => {
  const redis = client(server);
  let runs = 0;
  const inner = () =>
    redis.watch('inner', async (tx) => (await redis.incr('inner'), tx.multi().ping().exec()), {
      retries: 2,
    });
  expect((await rejection(redis.watch('outer', () => (runs++, inner())))).code).toBe('CONFLICT');
  expect([runs, await redis.get('inner')]).toEqual([1, '3']);
});

test('wrong arguments to watch are named', async () => {
  const redis = client(server) as any;
  expect(await rejection(redis.watch([], () => {}))).toBeInstanceOf(RangeError);
  expect((await rejection(redis.watch([null], () => {}))).message).toMatch(/^WATCH: argument 1/);
  expect((await rejection(redis.watch('k'))).message).toMatch(/body must be a function/);
  expect(() => redis.multi({ retry: true })).toThrow(/unknown option "retry"/);
});

test('a MULTI that the server refuses is reported for what it means', async () => {
  const redis = client(await ownServer({ args: ['--rename-command', 'MULTI', ''] }));
  const error = await rejection(redis.multi().incr('bare').exec());
  expect(error).toMatchObject({ code: 'NOT_ATOMIC', sent: true, cause: { command: 'MULTI' } });
  expect(error.message).toContain('ran outside a transaction');
  expect(await redis.get('bare')).toBe('1');
});

test('so is one that an ACL denies', async () => {
  const redis = client(server, await userWith(client(server), 'no-multi', '-multi'));
  expect(await rejection(redis.multi().incr('denied').exec())).toMatchObject({
    code: 'NOT_ATOMIC',
    cause: { code: 'NOPERM' },
  });
});

test("a transaction that the server leaves open cannot swallow others' commands", async () => {
  const redis = client(await ownServer({ args: ['--rename-command', 'EXEC', ''] }));
  const [own, behind] = await Promise.all(
    [redis.multi().incr('n').exec(), redis.echo('mine')].map(rejection),
  );
  expect([own.command, behind.code]).toEqual(['EXEC', 'PROTOCOL']);
  expect(await redis.request().echo('mine').get('n').exec()).toEqual(['mine', null]);
});

test('an EXEC of the wrong length gives nobody a reply of another', async () => {
  const peer = await scripted(([name]) => (name === 'EXEC' ? '*2\r\n:1\r\n+extra\r\n' : undefined));
  const redis = client(peer);
  const errors = await Promise.all(
    [redis.multi().incr('n').exec(), redis.echo('mine')].map(rejection),
  );
  expect(errors.map(({ code }) => code)).toEqual(['PROTOCOL', 'PROTOCOL']);
});

describe('a request that opts in', () => {
  test('to resend is sent again whole, ahead of what was still waiting', async () => {
    const link = await relay(server);
    const redis = client(link);
    await redis.ready();
    link.cutAfter.down = '$1\r\na\r\n'.length;
    const [resent, plain, later] = await Promise.all([
      redis.request({ resend: true }).echo('a').call('RPUSH', 'log', 'resent').exec(),
      rejection(redis.echo('plain')),
      rejection(redis.ping()).then(() => redis.call('RPUSH', 'log', 'later')),
    ]);
    expect([resent, plain.code, later]).toEqual([['a', 2], 'CONNECTION_LOST', 3]);
  });

  test('to resend still says that it was sent, if it then gives up', async () => {
    const doomed = await ownServer();
    const redis = client(doomed);
    await redis.ready();
    process.kill(doomed.pid, 'SIGSTOP');
    const call = spawn(() => redis.request({ resend: true }).ping().exec());
    await new Promise(setImmediate);
    await doomed.stop();
    await until(async () => redis.state === 'reconnecting');
    const outcome = rejection(call);
    await call.cancel();
    expect(await outcome).toMatchObject({ code: 'CANCELED', sent: true });
  });

  test('to failOffline does not wait for a link', async () => {
    const redis = client(server);
    const request = redis.request({ failOffline: true }).ping();
    expect(await rejection(request.exec())).toMatchObject({ code: 'CONNECTION_LOST', sent: false });
    await redis.ready();
    expect(await request.exec()).toEqual(['PONG']);
  });
});
