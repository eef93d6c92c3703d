import { describe, expect, vi } from 'vitest';
import { rejection } from '../../fixtures/peers.js';
import { ownServer } from '../../fixtures/redis.js';
import { anyNumber, anyString, having, including, tours } from './tour.js';

const LIBRARY = `#!lua name=tour
redis.register_function{ function_name = 'first', flags = { 'no-writes' },
  callback = function(keys, args) return { keys[1], args[1] } end }`;

tours(
  {
    async 'scripts and functions'(r, { is, t, ts }) {
      const source = 'return { KEYS[1], ARGV[1] }';
      const sha = await r.script_load(source);
      await is(r.eval('return 1'), 1);
      await is(r.eval('return ARGV[1]', undefined, 'a'), t('a'));
      await is(r.eval_ro(source, 'k', 'a'), ts('k', 'a'));
      await is(r.evalsha(sha, ['k'], ['a']), ts('k', 'a'));
      await is(r.evalsha_ro(sha, ['k'], ['a']), ts('k', 'a'));
      await is(r.script_exists(sha, 'none'), [1, 0]);
      await is(r.script_flush({ sync: true }), 'OK');
      await is(r.function_load(LIBRARY, { replace: true }), 'tour');
      await is(r.fcall('first', 'k', 'a'), ts('k', 'a'));
      await is(r.fcall_ro('first', 'k', 'a'), ts('k', 'a'));
      await is(r.function_list({ withcode: true }), [
        {
          library_name: 'tour',
          engine: expect.stringMatching(/lua/i),
          functions: [{ name: 'first', description: null, flags: ['no-writes'] }],
          library_code: LIBRARY,
        },
      ]);
      const { running_script, engines } = await r.function_stats();
      expect([running_script, Object.values(engines)]).toEqual([
        null,
        [{ libraries_count: 1, functions_count: 1 }],
      ]);
      const dumped = await r.function_dump();
      await is(r.function_delete('tour'), 'OK');
      await is(r.function_restore(dumped, { replace: true }), 'OK');
      await is(r.function_flush(), 'OK');
      expect((await rejection(r.script_kill())).code).toBe('NOTBUSY');
      expect((await rejection(r.function_kill())).code).toBe('NOTBUSY');
    },

    async channels(r, { is }) {
      await is(r.publish('news', 'x'), 0);
      await is(r.spublish('news', 'x'), 0);
      await is(r.pubsub_numsub('news'), { news: 0 });
      await is(r.pubsub_shardnumsub(['news']), { news: 0 });
      await is(r.pubsub_numpat(), 0);
      await is(r.pubsub_channels('*'), []);
      await is(r.pubsub_shardchannels(), []);
    },

    async users(r, { is }) {
      await is(r.acl_setuser('ada', 'reset', 'on', '~a*', '+get', '(+set ~b*)'), 'OK');
      expect(await r.acl_getuser('ada')).toMatchObject({
        flags: including(['on']),
        passwords: [],
        keys: '~a*',
        selectors: [{ keys: '~b*' }],
      });
      await is(r.acl_getuser('nobody'), null);
      await is(r.acl_dryrun('ada', 'GET', 'a'), 'OK');
      await is(r.acl_users(), ['ada', 'default']);
      await is(r.acl_list(), [anyString, anyString]);
      await is(r.acl_whoami(), 'default');
      await is(r.acl_cat('string'), including(['get']));
      await is(r.acl_genpass(8), expect.stringMatching(/^[\da-f]{2}$/));
      await is(r.acl_deluser('ada'), 1);
      await is(r.acl_log_reset(), 'OK');
      await r.acl_setuser('default', '-lolwut');
      await rejection(r.lolwut());
      await r.acl_setuser('default', '+lolwut');
      await is(r.acl_log(1), [having({ count: 1, object: 'lolwut', 'age-seconds': anyNumber })]);
    },

    async clients(r, { is }) {
      const id = await r.client_id();
      await is(r.client_info(), expect.stringContaining(`id=${id} `));
      await is(r.client_list({ id }), expect.stringContaining(`id=${id} `));
      await is(r.client_getname(), null);
      await is(r.client_getredir(), -1);
      await is(r.client_trackinginfo(), { flags: ['off'], redirect: -1, prefixes: [] });
      await is(r.client_unblock(id, { error: true }), 0);
      await is(r.client_kill({ id, skipme: 'yes' }), 0);
      await is(r.client_pause(1, { write: true }), 'OK');
      await is(r.client_unpause(), 'OK');
    },

    async commands(r, { is, t, ts }) {
      const [get, none, object] = await r.command_info('get', 'none', 'object');
      expect(get).toMatchObject({
        name: 'get',
        arity: 2,
        flags: ['readonly', 'fast'],
        keySpecs: [{ begin_search: { type: 'index', spec: { index: 1 } } }],
      });
      expect(none).toBeNull();
      expect(object!.subcommands).toContainEqual(having({ name: 'object|freq' }));
      expect(await r.command()).toContainEqual(get);
      expect(await r.command_docs('getex', 'object')).toMatchObject({
        getex: {
          arguments: [{ name: 'key' }, { arguments: including([having({ token: 'EX' })]) }],
        },
        object: { subcommands: { 'object|freq': { arguments: [{ type: 'key' }] } } },
      });
      await is(r.command_count(), anyNumber);
      await is(r.command_list({ filterby: { pattern: 'getde*' } }), ['getdel']);
      await is(r.command_getkeys('MSET', 'a', 1, 'b', 2), ts('a', 'b'));
      await is(r.command_getkeysandflags('GET', 'a'), [[t('a'), ['RO', 'access']]]);
      for (const group of [
        'acl',
        'client',
        'command',
        'config',
        'function',
        'latency',
        'memory',
        'module',
        'object',
        'pubsub',
        'script',
        'slowlog',
        'xgroup',
        'xinfo',
      ] as const) {
        await is(r[`${group}_help`](), including([expect.stringContaining(group.toUpperCase())]));
      }
    },

    async 'the server'(r, { is }) {
      await is(
        r.config_set({ 'slowlog-log-slower-than': 0, 'latency-monitor-threshold': 1 }),
        'OK',
      );
      await is(r.config_get('slowlog-log-*'), { 'slowlog-log-slower-than': '0' });
      await is(r.config_resetstat(), 'OK');
      await is(r.slowlog_reset(), 'OK');
      await is(r.debug('SLEEP', 0.005), 'OK');
      await is(r.slowlog_get(1), [
        {
          id: anyNumber,
          time: anyNumber,
          amount: anyNumber,
          args: ['DEBUG', 'SLEEP', '0.005'],
          address: anyString,
          client: '',
        },
      ]);
      await is(r.slowlog_len(), anyNumber);
      await is(r.latency_latest(), including([including(['command', anyNumber])]));
      await is(r.latency_history('command'), including([[anyNumber, anyNumber]]));
      await is(r.latency_graph('command'), anyString);
      await is(r.latency_doctor(), anyString);
      const { debug } = await r.latency_histogram('debug');
      expect([debug.calls, Object.values(debug.histogram_usec)]).toEqual([1, [1]]);
      await is(r.latency_reset('command'), 1);
      await r.set('a', 1);
      await is(
        r.memory_stats(),
        having({
          'keys.count': 1,
          'dataset.percentage': anyNumber,
          'db.0': having({ 'overhead.hashtable.main': anyNumber }),
        }),
      );
      await is(r.memory_usage('a', { samples: 0 }), anyNumber);
      await is(r.memory_doctor(), anyString);
      await is(r.memory_malloc_stats(), anyString);
      await is(r.memory_purge(), 'OK');
      for (const module of await r.module_list()) expect(module).toMatchObject({ name: anyString });
      await is(r.info('server', 'keyspace'), expect.stringContaining('db0:keys=1'));
      await is(r.lolwut({ version: 1 }), anyString);
      await is(r.time(), [anyNumber, anyNumber]);
      await is(r.role(), ['master', anyNumber, []]);
      await is(r.replicaof('NO', 'ONE'), 'OK');
      await is(r.slaveof('NO', 'ONE'), 'OK');
      await is(r.save(), 'OK');
      await is(r.lastsave(), anyNumber);
      await is(r.swapdb(0, 1), 'OK');
      await is(r.dbsize(), 0);
      await is(r.flushdb({ async: true }), 'OK');
    },

    async migration(r, { is }) {
      const { host, port } = await ownServer();
      await r.mset({ a: 1, b: 2 });
      await is(r.migrate(host, port, '', 0, 30_000, { keys: ['a', 'b'], replace: true }), 'OK');
      await is(r.migrate(host, port, 'a', 0, 30_000), 'NOKEY');
    },
  },
  ['--enable-debug-command', 'yes'],
);

describe('a cluster of one', () => {
  const covered = async (r: any) => {
    await r.cluster_flushslots();
    await r.cluster_addslotsrange({ startSlot: 0, endSlot: 16_383 });
    await vi.waitUntil(async () => (await r.cluster_info()).includes('cluster_state:ok'), 50_000);
  };
  tours(
    {
      async slots(r, { is, ts, server }) {
        await covered(r);
        const id = await r.cluster_myid();
        await is(r.cluster_slots(), [
          {
            start: 0,
            end: 16_383,
            primary: { host: anyString, port: server.port, id, details: {} },
            replicas: [],
          },
        ]);
        await is(r.cluster_shards(), [having({ slots: [0, 16_383], nodes: [having({ id })] })]);
        await is(r.cluster_nodes(), expect.stringContaining(id));
        await is(r.cluster_replicas(id), []);
        await is(r.cluster_slaves(id), []);
        await is(r.cluster_links(), []);
        await is(r.cluster_count_failure_reports(id), 0);
        await is(r.cluster_bumpepoch(), anyString);
        await is(r.cluster_help(), including([anyString]));
        await r.set('a', 1);
        const slot = await r.cluster_keyslot('a');
        await is(r.cluster_countkeysinslot(slot), 1);
        await is(r.cluster_getkeysinslot(slot, 5), ts('a'));
        await is(r.cluster_setslot(slot, { stable: true }), 'OK');
        await is(r.cluster_delslots([1, 2]), 'OK');
        await is(r.cluster_delslotsrange([{ startSlot: 3, endSlot: 3 }]), 'OK');
        await is(r.cluster_addslots([1, 2, 3]), 'OK');
        await is(r.cluster_saveconfig(), 'OK');
      },

      async 'the additions of Valkey 9.1'(r, { is, needs }) {
        await needs('clusterscan');
        await covered(r);
        await is(r.cluster_myshardid(), anyString);
        await is(r.cluster_slot_stats({ slotsrange: { startSlot: 0, endSlot: 0 } }), [
          [0, having({ 'key-count': 0 })],
        ]);
        await is(r.cluster_getslotmigrations(), []);
        await is(r.cluster_flushslot(0, { sync: true }), 'OK');
        await is(r.clusterscan(0), { cursor: anyString, keys: [] });
      },
    },
    ['--cluster-enabled', 'yes', '--cluster-node-timeout', '500'],
  );
});
