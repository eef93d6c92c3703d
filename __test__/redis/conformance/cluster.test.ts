import type { Socket } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Alarm } from '../../../src/redis/connection/alarm.js';
import { slotOf } from '../../../src/redis/cluster/slot.js';
import { Script, type RedisClusterOptions } from '../../../src/redis/index.js';
import { HOST, rejection } from '../../fixtures/peers.js';
import { client, ownServer, scripted, until } from '../../fixtures/redis.js';
import { clusterClient, keyOn } from '../../fixtures/topologies.js';
import { resp, sentTo } from './peers.js';

const clock = vi.hoisted(() => ({ skipped: 0 }));
vi.mock(import('../../../src/native/timers.js'), async (original) => {
  const timers = await original();
  return { ...timers, now: () => timers.now() + clock.skipped };
});

type Answer = (words: string[], socket: Socket) => string | null | undefined;

/** Two primaries, with half of the slots each, and a replica of the first. */
async function stage(answers: Answer[], options?: RedisClusterOptions) {
  const nodes: Awaited<ReturnType<typeof scripted>>[] = [];
  const at = (index: number): unknown[] => [HOST, nodes[index].port];
  const view = {
    layout: (): unknown[] => [
      [0, 8191, at(0), at(2)],
      [8192, 16_383, at(1)],
    ],
  };
  for (const index of [0, 1, 2]) {
    nodes.push(
      await scripted((words, socket) =>
        words[0] === 'CLUSTER' ? resp(view.layout()) : answers[index]?.(words, socket),
      ),
    );
  }
  const cluster = clusterClient({ url: `redis://${HOST}:${nodes[0].port}` }, options);
  return { cluster, nodes, view, at };
}

const KEY = keyOn(0, 'k');
const moved = ({ port }: { port: number }, host = HOST) =>
  `-MOVED ${slotOf(KEY)} ${host}:${port}\r\n`;
const on =
  (name: string, reply: (words: string[]) => string | null): Answer =>
  (words) =>
    words[0] === name ? reply(words) : undefined;

describe('one requestTimeout covers every hop', () => {
  const HOUR = 3_600_000;

  test.each([
    ['a command', 'GET', (cluster: any) => cluster.get(KEY)],
    ['a request', 'GET', (cluster: any) => cluster.request().get(KEY).exec()],
  ])('of %s', async (_, name, call) => {
    const slowly = () => ((clock.skipped += HOUR / 2), moved(nodes[1]));
    const { cluster, nodes } = await stage([on(name, slowly), on(name, () => null)], {
      requestTimeout: HOUR,
    });
    await cluster.ready();
    const set = vi.spyOn(Alarm.prototype, 'set');
    onTestFinished(() => set.mockRestore());
    const outcome = rejection(call(cluster));
    await until(async () => sentTo(nodes[1], name).length > 0);
    const [, ring] = set.mock.calls.find(([ms]) => ms > HOUR / 4 && ms <= HOUR / 2)!;
    ring();
    expect(await outcome).toMatchObject({ code: 'TIMEOUT', sent: true });
  });

  test('and no hop begins once it has passed', async () => {
    const late = () => ((clock.skipped += HOUR), moved(nodes[1]));
    const { cluster, nodes } = await stage([on('INCR', late)], { requestTimeout: HOUR });
    expect(await rejection(cluster.incr(KEY))).toMatchObject({ code: 'MOVED', sent: false });
    expect(sentTo(nodes[1], 'INCR')).toEqual([]);
  });

  test.each([
    [0, 0],
    [5 * 3600, 3 * 3600],
  ])('but not the time that BLPOP %i spends blocked', async (timeout, most) => {
    const later = () => ((clock.skipped += 2 * HOUR), moved(nodes[2]));
    const { cluster, nodes } = await stage(
      [on('BLPOP', () => moved(nodes[1])), on('BLPOP', later), on('BLPOP', () => resp([KEY, 'v']))],
      { requestTimeout: HOUR },
    );
    expect(await cluster.call('BLPOP', KEY, timeout)).toEqual([KEY, 'v']);
    const left = Number(sentTo(nodes[2], 'BLPOP')[0][2]);
    expect(left).toBeLessThanOrEqual(most);
    expect(left).toBeGreaterThanOrEqual(0.9 * most);
  });
});

test('a blocked command outlives the demotion of its node', async () => {
  const demote = () => {
    view.layout = () => [[0, 16_383, at(2), at(0)]];
    return '-UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)\r\n';
  };
  const { cluster, view, at } = await stage([
    on('BLPOP', demote),
    () => undefined,
    on('BLPOP', () => resp([KEY, 'v'])),
  ]);
  expect(await cluster.call('BLPOP', KEY, 0)).toEqual([KEY, 'v']);
});

test.each([
  'LOADING Redis is loading the dataset in memory',
  "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.",
])('a read goes to the primary when its replica says %s', async (words) => {
  const { cluster, nodes } = await stage(
    [on('GET', () => resp('v')), () => undefined, on('GET', () => `-${words}\r\n`)],
    { replicaReads: true },
  );
  expect([await cluster.get(KEY), sentTo(nodes[2], 'GET').length]).toEqual(['v', 1]);
});

test('a node whose host is announced as ? is reached by its IP address', async () => {
  const redirect = () => {
    view.layout = () => [[0, 16_383, ['?', nodes[1].port, 'id', ['ip', HOST]], ['?', 1]]];
    return moved(nodes[1], '?');
  };
  const hosts = new Set<string>();
  const { cluster, nodes, view } = await stage([on('GET', redirect), on('GET', () => resp('v'))], {
    mapAddress: ({ host, port }) => (hosts.add(host), { host: HOST, port }),
  });
  expect([await cluster.get(KEY), [...hosts]]).toEqual(['v', [HOST]]);
});

test('a scan goes over the heir of a node that is replaced during its last page', async () => {
  let held: Socket | undefined;
  const hold: Answer = ([name], socket) => (name === 'SCAN' ? ((held = socket), null) : undefined);
  const { cluster, view, at, nodes } = await stage(
    [on('SCAN', () => resp(['0', []])), hold, on('SCAN', () => resp(['0', ['inherited']]))],
    { healthCheckInterval: 0 },
  );
  const { cursor } = await cluster.scan('0');
  const page = cluster.scan(cursor);
  await until(async () => held);
  view.layout = () => [
    [0, 8191, at(0)],
    [8192, 16_383, at(2), at(1)],
  ];
  await until(
    async () =>
      cluster.nodes()[1].address.port === nodes[2].port && cluster.nodes()[1].role === 'primary',
  );
  held!.write(resp(['0', []]));
  expect(await cluster.scan((await page).cursor)).toEqual({ cursor: '0', keys: ['inherited'] });
});

describe('a command without keys goes where its tips say', () => {
  test.each([
    [['CONFIG', 'SET', 'maxmemory', '0'], false, [1, 1, 1]],
    [['ACL', 'DELUSER', 'ann'], false, [1, 1, 1]],
    [['SCRIPT', 'LOAD', 'return 1'], true, [1, 1, 1]],
    [['SCRIPT', 'LOAD', 'return 1'], false, [1, 1, 0]],
  ])('%j, with replicaReads %s', async ([name, ...args], replicaReads, counts) => {
    const { cluster, nodes } = await stage([], { replicaReads });
    await cluster.call(name, ...args);
    expect(nodes.map((node) => sentTo(node, name).length)).toEqual(counts);
  });

  test('a setting fails if any node refuses it, and a kill only if all do', async () => {
    const refuse: Answer = ([name]) =>
      /CONFIG|SCRIPT|FUNCTION/.test(name) ? '-NO no\r\n' : undefined;
    const { cluster } = await stage([refuse, on('FUNCTION', () => '-NO no\r\n')]);
    expect(await cluster.call('SCRIPT', 'KILL')).toBe('OK');
    expect((await rejection(cluster.call('FUNCTION', 'KILL'))).code).toBe('NO');
    expect((await rejection(cluster.call('CONFIG', 'SET', 'a', 'b'))).code).toBe('NO');
  });

  test('RANDOMKEY finds a key though a shard is empty', async () => {
    const { cluster } = await stage([
      on('RANDOMKEY', () => resp(null)),
      on('RANDOMKEY', () => resp('k')),
    ]);
    expect(await cluster.call('RANDOMKEY')).toBe('k');
  });
});

test("a script that fails with a redirect's very words runs once", async () => {
  const server = await ownServer();
  const { cluster, view } = await stage([]);
  view.layout = () => [[0, 16_383, [HOST, server.port]]];
  const direct = client(server);
  const source = "redis.call('INCR', ARGV[2]) return { err = ARGV[1] }";
  const script = new Script(source);
  const here = `${HOST}:${server.port}`;
  const down = 'CLUSTERDOWN The cluster is down';
  const calls = [
    ...[
      `MOVED ${slotOf(KEY)} ${here}`,
      `ASK ${slotOf(KEY)} ${here}`,
      'TRYAGAIN Multiple keys request during rehashing of slot',
      'LOADING Redis is loading the dataset in memory',
      down,
    ].map((words) => () => cluster.run(script, [KEY], [words, 'runs'])),
    () => cluster.call('EVAL', source, 1, KEY, `MOVED ${slotOf(KEY) + 1} ${here}`, 'runs'),
    () => cluster.call('EVAL', source, 0, down, 'runs'),
  ];
  for (const call of calls) {
    expect([(await rejection(call())).sent, await direct.get('runs')]).toEqual([true, '1']);
    await direct.del('runs');
  }
});
