// The commands that no one node can answer, and how their parts' replies are put together.
import { formatAddress } from '../../native/target.js';
import { keyword } from '../protocol/keyword.js';
import type { Node } from './nodes.js';
import { slotOf } from './slot.js';
import type { Topology } from './topology.js';

interface Part {
  readonly slot?: number;
  readonly node?: Node;
  readonly args: readonly unknown[];
}

/** A command as several, each for one slot or for one node. */
export interface Spread {
  readonly parts: readonly Part[];
  /** Whether it succeeds if any part does. */
  readonly oneSuffices?: boolean;
  merge(replies: unknown[]): unknown;
}

type Merge = Spread['merge'];

const total: Merge = (replies) => replies.reduce((sum: number, reply) => sum + Number(reply), 0);
const first: Merge = ([reply]) => reply;
const column = (replies: unknown[], index: number) =>
  replies.map((reply) => Number((reply as unknown[])[index]));
const leastOfEach: Merge = (replies) =>
  (replies[0] as unknown[]).map((_, i) => Math.min(...column(replies, i)));
const anyKey: Merge = (replies) => {
  const keys = replies.filter((key) => key !== null);
  return keys[Math.floor(Math.random() * keys.length)] ?? null;
};

const COUNTS_KEYS = new Set(['DEL', 'EXISTS', 'TOUCH', 'UNLINK']);
const ON_EVERY_PRIMARY = new Map<string, Merge>([
  ['DBSIZE', total],
  ['KEYS', (replies) => replies.flat()],
  ['RANDOMKEY', anyKey],
  ['FLUSHALL', first],
  ['FLUSHDB', first],
  ['SCRIPT LOAD', first],
  ['SCRIPT FLUSH', first],
  ['SCRIPT KILL', first],
  ['SCRIPT EXISTS', leastOfEach],
  ['FUNCTION LOAD', first],
  ['FUNCTION DELETE', first],
  ['FUNCTION FLUSH', first],
  ['FUNCTION RESTORE', first],
  ['FUNCTION KILL', first],
  ['WAIT', (replies) => Math.min(...replies.map(Number))],
  ['WAITAOF', leastOfEach],
]);
/** A replica is not sent these by its primary, and needs them if it is to run scripts. */
const ON_EVERY_READER = /^(SCRIPT (LOAD|FLUSH|EXISTS|KILL)|FUNCTION KILL)$/;
/** Settings, which are not replicated either, and must hold after a failover. */
const ON_EVERY_NODE = /^(CONFIG (SET|REWRITE|RESETSTAT)|ACL (SETUSER|DELUSER|SAVE))$/;

/** Undefined for a command that goes whole to one node. */
export function spreadOf(
  name: string,
  args: readonly Buffer[],
  topology: Topology,
  replicaReads: boolean,
): Spread | undefined {
  if (name === 'MGET' || COUNTS_KEYS.has(name)) return bySlot(name, args);
  if (name === 'SCAN') return scanPage(args, topology);
  const full = `${name} ${keyword(args[0])}`;
  const everywhere = ON_EVERY_NODE.test(full);
  const merge = everywhere ? first : (ON_EVERY_PRIMARY.get(name) ?? ON_EVERY_PRIMARY.get(full));
  if (merge === undefined) return undefined;
  const withReplicas = everywhere || (replicaReads && ON_EVERY_READER.test(full));
  const parts = topology
    .shards()
    .flatMap(({ slot, shard: { primary, replicas } }): Part[] =>
      withReplicas ? [primary, ...replicas].map((node) => ({ node, args })) : [{ slot, args }],
    );
  return { parts, merge, oneSuffices: full.endsWith(' KILL') };
}

function bySlot(name: string, keys: readonly Buffer[]): Spread | undefined {
  const groups = new Map<number, number[]>();
  for (const [index, key] of keys.entries()) {
    const slot = slotOf(key);
    if (!groups.get(slot)?.push(index)) groups.set(slot, [index]);
  }
  if (groups.size < 2) return undefined;
  const inOrder: Merge = (replies) => {
    const values: unknown[] = Array.from({ length: keys.length });
    for (const [part, indexes] of [...groups.values()].entries()) {
      for (const [at, index] of indexes.entries()) values[index] = (replies[part] as unknown[])[at];
    }
    return values;
  };
  const parts = [...groups].map(([slot, indexes]) => ({
    slot,
    args: indexes.map((index) => keys[index]),
  }));
  return { parts, merge: name === 'MGET' ? inOrder : total };
}

/**
 * One page of a scan of the whole cluster, whose cursor is `cursor/node/finished/finished...`. It
 * names nodes, since a slot that moves changes any order by slot, and a cursor means nothing to
 * another node. A new primary starts over.
 */
function scanPage([given, ...options]: readonly Buffer[], topology: Topology): Spread {
  if (!/^(0$|\d+\/)/.test(String(given))) badCursor();
  const [inner, owner, ...finished] = String(given).split('/');
  const shards = namedShards(topology);
  const left = shards.filter(({ name }) => !finished.includes(name));
  const { slot, name } = left.find((shard) => shard.name === owner) ?? left[0] ?? shards[0]!;
  return {
    parts: [{ slot, args: [name === owner ? inner : '0', ...options] }],
    merge([reply]) {
      const [cursor, keys] = reply as [unknown, unknown[]];
      if (String(cursor) !== '0') return [[String(cursor), name, ...finished].join('/'), keys];
      // If the node was replaced while the page waited, its heir has answered a foreign cursor.
      const done = [name, ...finished];
      const more = namedShards(topology).some((shard) => !done.includes(shard.name));
      return [more ? ['0', '', ...done].join('/') : '0', keys];
    },
  };
}

function namedShards(topology: Topology): { slot: number; name: string }[] {
  return topology
    .shards()
    .map(({ shard, slot }) => ({ slot, name: formatAddress(shard.primary.address) }));
}

function badCursor(): never {
  throw new TypeError('SCAN: on a cluster the cursor must be 0, or one that the last page gave');
}
