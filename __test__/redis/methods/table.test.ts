import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { factsOf, keyIndexes } from '../../../src/redis/commands/facts.js';
import { Commands } from '../../../src/redis/commands/index.js';
import { methodFrom } from '../../../src/redis/commands/method.js';
import { FACTS } from '../../../src/redis/generated/facts.js';
import { lookUp } from '../../../src/redis/lookup.js';
import { rejection } from '../../fixtures/peers.js';
import { client, scripted, sharedServer } from '../../fixtures/redis.js';

const server = sharedServer();
const methods = Object.getOwnPropertyNames(Commands.prototype).filter(
  (name) => name !== 'constructor' && name !== 'call',
);

function isRefused(words: string) {
  const [name, ...args] = words.split(' ');
  try {
    return !lookUp(name, args);
  } catch {
    return true;
  }
}

test('every command has a method, unless it is refused', () => {
  const allowed = [...Object.keys(FACTS), 'ACL LOG RESET'].filter((words) => !isRefused(words));
  const names = allowed.map((words) => words.toLowerCase().replace(/[ -]/g, '_'));
  expect(methods.toSorted()).toEqual(names.toSorted());
});

test('a method for a refused command would be refused too', async () => {
  const reply = methodFrom('client_reply', () => ['CLIENT REPLY', []]);
  expect((await rejection(reply.call(client(server)) as any)).message).toMatch(/is refused/);
});

test('the table has the commands of Redis 7.0, which any later server has too', async () => {
  const infos = await client(server).command_info('get', 'set', 'mset', 'object', 'xinfo', 'zadd');
  for (const info of infos.flatMap((info) =>
    info!.subcommands.length ? info!.subcommands : [info!],
  )) {
    const [name, ...args] = info.name.toUpperCase().split('|');
    const [arity, flags] = factsOf(name, args)!;
    expect([arity, flags.includes('write')]).toEqual([info.arity, info.flags.includes('write')]);
  }
  expect(factsOf('NONESUCH', [])).toBeUndefined();
});

test.each([
  'GET a',
  'MSET a 1 b 2',
  'BLPOP a b 0',
  'OBJECT ENCODING a',
  'EVAL s 2 a b c',
  'ZUNIONSTORE d 2 a b WEIGHTS 1 2',
  'BLMPOP 0 2 a b LEFT',
  'XREAD COUNT 1 streams a b 0 0',
  'GEORADIUS a 0 0 1 km STORE b',
  'BITOP AND d a b',
])('the keys of %s are where the server finds them', async (line) => {
  const [name, ...args] = line.split(' ');
  const keys = keyIndexes(name, args)!.map((index) => args[index]);
  expect(keys).toEqual(await client(server).command_getkeys(name, args));
});

test('the table admits when it cannot place the keys', () => {
  expect([keyIndexes('SORT', ['a']), keyIndexes('NONESUCH', []), keyIndexes('PING', [])]).toEqual([
    undefined,
    undefined,
    [],
  ]);
});

test('every method refuses an argument too many, and sends nothing', async () => {
  const peer = await scripted(() => undefined);
  const redis: any = client(peer);
  await redis.ready();
  const before = peer.commands.length;
  for (const name of methods) {
    // No method takes a symbol, so it is either one too many or a wrong element of a range.
    const error = await rejection(redis[name](...Array(12).fill(undefined), Symbol()));
    expect(error, name).toBeInstanceOf(TypeError);
    expect(error.message, name).toMatch(/too many arguments|must be/);
  }
  await redis.ping();
  expect(peer.commands.slice(before)).toEqual([['PING']]);
});

/** These would stop a server, rewire it, or need files or peers, so only their words are checked. */
const UNTOURED: [string, unknown[], string][] = [
  ['acl_load', [], 'ACL LOAD'],
  ['acl_save', [], 'ACL SAVE'],
  ['bgrewriteaof', [], 'BGREWRITEAOF'],
  ['bgsave', [{ schedule: true }], 'BGSAVE SCHEDULE'],
  ['cluster_cancelslotmigrations', [], 'CLUSTER CANCELSLOTMIGRATIONS'],
  ['cluster_failover', [{ force: true }], 'CLUSTER FAILOVER FORCE'],
  ['cluster_forget', ['id'], 'CLUSTER FORGET id'],
  ['cluster_meet', ['ip', 1], 'CLUSTER MEET ip 1'],
  [
    'cluster_migrateslots',
    [{ ranges: { startSlot: 1, endSlot: 2 }, nodeId: 'id' }],
    'CLUSTER MIGRATESLOTS SLOTSRANGE 1 2 NODE id',
  ],
  ['cluster_replicate', ['id'], 'CLUSTER REPLICATE id'],
  ['cluster_reset', [{ hard: true }], 'CLUSTER RESET HARD'],
  ['cluster_set_config_epoch', [1], 'CLUSTER SET-CONFIG-EPOCH 1'],
  ['config_rewrite', [], 'CONFIG REWRITE'],
  [
    'failover',
    [{ to: { host: 'h', port: 1, force: true }, timeout: 5 }],
    'FAILOVER TO h 1 FORCE TIMEOUT 5',
  ],
  ['module_load', ['path', 'a'], 'MODULE LOAD path a'],
  [
    'module_loadex',
    ['path', { config: [{ name: 'n', value: 1 }], args: 'a' }],
    'MODULE LOADEX path CONFIG n 1 ARGS a',
  ],
  ['module_unload', ['name'], 'MODULE UNLOAD name'],
  ['pfselftest', [], 'PFSELFTEST'],
  ['shutdown', [{ nosave: true, now: true }], 'SHUTDOWN NOSAVE NOW'],
];

test.each(UNTOURED)('%s(%j) sends %s', async (name, args, words) => {
  const peer = await scripted(() => undefined);
  await (client(peer) as any)[name](...args);
  expect(peer.commands.at(-1)!.join(' ')).toBe(words);
});

test('every other method is on a tour', () => {
  const read = (name: string) => readFileSync(new URL(name, import.meta.url), 'utf8');
  const text = ['data.test.ts', 'server.test.ts', 'tour.ts'].map(read).join('');
  const isToured = (name: string) =>
    text.includes(`.${name}(`) ||
    (name.endsWith('_help') && text.includes(`'${name.slice(0, -5)}'`));
  expect(methods.filter((name) => !isToured(name)).toSorted()).toEqual(
    UNTOURED.map(([name]) => name),
  );
});
