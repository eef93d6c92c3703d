import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { ask, settled, startSentinels } from '../../scripts/redis-topologies.js';
import { spawn } from '../../src/index.js';
import { Redis, RedisSync, type RedisOptions } from '../../src/redis/index.js';
import { ca, localhost } from '../fixtures/certificates.js';
import { HOST, rejection, signal } from '../fixtures/peers.js';
import {
  blockedClients,
  client,
  ownServer,
  PROTOCOLS,
  relay,
  scripted,
} from '../fixtures/redis.js';
import { load } from '../fixtures/topologies.js';

function open(sentinels: { host: string; port: number }[], options: RedisOptions = {}) {
  const redis = new Redis({
    sentinels: sentinels.map(({ host, port }) => ({ host, port })),
    name: 'store',
    ...options,
  });
  onTestFinished(() => redis.close({ timeout: 0 }));
  return redis;
}

const portOf = async (redis: Redis) =>
  Number(/tcp_port:(\d+)/.exec(`${await redis.call('INFO', 'server')}`)![1]);
const reaches = (redis: Redis, { port }: { port: number }) =>
  settled('the client to move', () =>
    portOf(redis).then(
      (found) => found === port,
      () => false,
    ),
  );

describe('with passwords of their own', () => {
  let group: Awaited<ReturnType<typeof startSentinels>>;
  beforeAll(
    async () =>
      void (group = await startSentinels({
        password: 'data',
        sentinelLines: ['requirepass watch'],
      })),
  );
  afterAll(() => group?.stop());
  const logins = { password: 'data', sentinel: { password: 'watch' } };

  test.each(PROTOCOLS)(
    'the primary is found through any sentinel that answers (RESP%i)',
    async (protocol) => {
      const dead = { host: HOST, port: await freePort() };
      const frozen = await scripted(() => null);
      const redis = open([dead, frozen, group.sentinels[2]], { ...logins, protocol, database: 2 });
      expect([await portOf(redis), await redis.watch('k', (tx) => tx.set('k', 1))]).toEqual([
        group.primary.port,
        'OK',
      ]);
    },
  );

  test('a replica is used on request', async () => {
    const redis = open(group.sentinels, { ...logins, role: 'replica' });
    expect([await portOf(redis), (await rejection(redis.set('k', 1))).code]).toEqual([
      group.replica.port,
      'READONLY',
    ]);
  });

  test('mapAddress says how to reach what they announce', async () => {
    const link = await relay(group.primary);
    const redis = open(group.sentinels, {
      ...logins,
      mapAddress: (address) => (address.port === group.primary.port ? link : address),
    });
    await redis.ready();
    link.cutAfter.down = 0;
    expect((await rejection(redis.ping())).code).toBe('CONNECTION_LOST');
  });

  test('a wrong name, a wrong password and a server that is no sentinel each fail at once', async () => {
    const errors = await Promise.all(
      [
        open(group.sentinels, { ...logins, name: 'stroe' }),
        open(group.sentinels, { password: 'data' }),
        open([await ownServer()]),
      ].map((redis) => rejection(redis.ping())),
    );
    expect(errors).toMatchObject([
      {
        code: 'UNKNOWN_SERVICE',
        sent: false,
        message: expect.stringMatching(/"stroe".*SENTINEL MASTERS/),
      },
      { code: 'NOAUTH', sent: false },
      { code: 'NOT_SENTINEL', sent: false, message: expect.stringContaining('as a URL') },
    ]);
  });
});

test('a planned failover, and then a frozen primary: nothing runs twice, and all settles', async () => {
  const group = await startSentinels();
  onTestFinished(group.stop);
  const link = await relay(group.sentinels[0]);
  // With no health check, only the sentinels can tell the client to leave the frozen server.
  const redis = open([link], { healthCheckInterval: 0, requestTimeout: 0 });
  const gap = signal();
  const news = await redis.subscribe('news', { onGap: () => gap.resolve() });
  const traffic = load(redis, ['a', 'b', 'c', 'd']);
  await settled('the load to begin', async () => traffic.calls.length > 50);

  await ask(group.sentinels[0], 'SENTINEL', 'FAILOVER', 'store');
  await reaches(redis, group.replica);
  await gap.promise;
  await redis.call('PUBLISH', 'news', 'moved');
  expect((await news.next()).value!.payload).toBe('moved');

  // The next failover is heard of only through the sentinels that the client has learned.
  link.close();
  for (const sentinel of group.sentinels) {
    await settled('the sentinels to agree', async () =>
      (await ask(sentinel, 'SENTINEL', 'MASTER', 'store')).includes(`${group.replica.port}`),
    );
  }
  // The sentinels would see to this themselves, but only after many seconds.
  await ask(group.primary, 'REPLICAOF', HOST, group.replica.port);
  for (const sentinel of group.sentinels) {
    await settled('the old primary to follow', async () => {
      const replicas = String(await ask(sentinel, 'SENTINEL', 'REPLICAS', 'store'));
      return (
        replicas.includes(`port,${group.primary.port},`) &&
        replicas.includes('master-link-status,ok')
      );
    });
  }
  process.kill(group.replica.pid, 'SIGSTOP');
  // Only now is a sentinel impatient, and only one, so no failover comes early or splits the vote.
  const haste = ['down-after-milliseconds', 1000, 'quorum', 1];
  await ask(group.sentinels[1], 'SENTINEL', 'SET', 'store', ...haste);
  await reaches(redis, group.primary);
  const failures = await traffic.check({ lossless: false });
  expect(failures.filter(({ code }) => code === 'CONNECTION_LOST').length).toBeGreaterThan(0);
});

/** A sentinel that believes what it is told to. */
async function opinionated(belief: { port: number; epoch: number }, replicas?: string) {
  const list = (...words: unknown[]) =>
    `*${words.length}\r\n${words.map((word) => `+${word}\r\n`).join('')}`;
  return scripted(([name, question]) => {
    if (name === 'HELLO') return '-ERR unknown command\r\n';
    if (name !== 'SENTINEL') return undefined;
    if (question === 'REPLICAS' && replicas) return replicas;
    if (question === 'MASTER') return list('config-epoch', belief.epoch);
    return question === 'GET-MASTER-ADDR-BY-NAME' ? list(HOST, belief.port) : list();
  });
}

test('the latest epoch is believed, though the old primary is still up and says that it is one', async () => {
  const [old, current] = [await ownServer(), await ownServer()];
  const informed = { port: old.port, epoch: 1 };
  const [cutOff, other] = [await opinionated({ ...informed }), await opinionated(informed)];
  const redis = open([cutOff, other]);
  expect(await portOf(redis)).toBe(old.port);
  Object.assign(informed, { port: current.port, epoch: 2 });
  await reaches(redis, current);
  const asked = cutOff.commands.length;
  await settled(
    'the stale sentinel to be heard again',
    async () => cutOff.commands.length >= asked + 8,
  );
  expect([await portOf(redis), redis.stats().reconnects]).toEqual([current.port, 1]);
});

test.each(PROTOCOLS)(
  'no command goes to a replica that is named as the primary (RESP%i)',
  async (protocol) => {
    const server = await ownServer();
    await ask(server, 'REPLICAOF', HOST, await freePort());
    const redis = open([await opinionated({ port: server.port, epoch: 1 })], {
      protocol,
      connectTimeout: 500,
    });
    const waiting = redis.incr('n');
    await settled('the role to be named', async () =>
      (await rejection(redis.ready())).message.includes('its role is replica'),
    );
    await ask(server, 'REPLICAOF', 'NO', 'ONE');
    expect(await waiting).toBe(1);
  },
);

test('the sentinels can have TLS while the server has none', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, pem] of Object.entries(localhost)) writeFileSync(join(folder, name), pem);
  const [server, port] = [await ownServer(), await freePort()];
  const lines = [
    `tls-port ${port}`,
    `tls-cert-file ${join(folder, 'cert')}`,
    `tls-key-file ${join(folder, 'key')}`,
    'tls-auth-clients no',
  ];
  await ownServer({
    sentinel: [...lines, `sentinel monitor store ${HOST} ${server.port} 1`].join('\n'),
  });
  expect(await portOf(open([{ host: HOST, port }], { sentinel: { tls: { ca } } }))).toBe(
    server.port,
  );
});

test.each([
  [{ sentinels: [], name: 'a' }, /at least one/],
  [{ sentinels: [{ host: HOST }] }, /name of the service/],
  [{ sentinels: [{ host: HOST }], name: 'a', port: 1 }, /not both/],
  [{ sentinels: [{ host: HOST }], name: 'a', role: 'slave' }, /'primary' or 'replica'/],
  [
    { sentinels: [{ host: HOST }], name: 'a', sentinel: { database: 1 } },
    /unknown option "database"/,
  ],
  [{ name: 'a' }, /clientName/],
])('%j is named at construction', (options, message) => {
  expect(() => new Redis(options as any)).toThrow(message);
  expect(() => new RedisSync(options as any)).toThrow(/unknown option/);
});

test("cancelling a read on one replica unblocks nobody's on another", async () => {
  const primary = await ownServer({ args: ['--repl-diskless-sync-delay', '0'] });
  const follows = { args: ['--replicaof', HOST, `${primary.port}`] };
  const replicas = [await ownServer(follows), await ownServer(follows)];
  const fields = `+ip\r\n+${HOST}\r\n+port\r\n+1\r\n+flags\r\n+slave\r\n+master-link-status\r\n+ok\r\n`;
  const sentinel = await opinionated({ port: primary.port, epoch: 1 }, `*1\r\n*8\r\n${fields}`);
  for (const replica of replicas) {
    await settled('a replica to sync', async () =>
      /master_link_status:up/.test(await ask(replica, 'INFO')),
    );
  }
  let chosen = replicas[0];
  const redis = open([sentinel], {
    role: 'replica',
    mapAddress: (address) => (address.port === 1 ? chosen : address),
  });
  await redis.ready();
  chosen = replicas[1];
  const read = spawn(() => redis.call('XREAD', 'BLOCK', 0, 'STREAMS', 's', '$'));
  const outcome = rejection(read);
  await blockedClients(client(chosen), 1);
  await ask(replicas[0], 'CONFIG', 'SET', 'slowlog-log-slower-than', 0);
  await read.cancel();
  expect(await outcome).toMatchObject({ code: 'CANCELED' });
  expect(await ask(replicas[0], 'SLOWLOG', 'GET').then(String)).not.toContain('UNBLOCK');
});
