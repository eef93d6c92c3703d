// The commands that no one node can answer, and how their parts' replies are put together.
import { formatAddress } from '../../native/target.js';
import { keyword } from '../protocol/keyword.js';
import { slotOf } from './slot.js';
import type { Topology } from './topology.js';

/** A command as several, each for one slot. */
export interface Spread {
  readonly parts: readonly { readonly slot: number; readonly args: readonly unknown[] }[];
  merge(replies: unknown[]): unknown;
}

type Merge = Spread['merge'];

const total: Merge = (replies) => replies.reduce((sum: number, reply) => sum + Number(reply), 0);
const first: Merge = ([reply]) => reply;
const column = (replies: unknown[], index: number) =>
  replies.map((reply) => Number((reply as unknown[])[index]));
const leastOfEach: Merge = (replies) =>
  (replies[0] as unknown[]).map((_, i) => Math.min(...column(replies, i)));

const COUNTS_KEYS = new Set(['DEL', 'EXISTS', 'TOUCH', 'UNLINK']);
const ON_EVERY_PRIMARY = new Map<string, Merge>([
  ['DBSIZE', total],
  ['KEYS', (replies) => replies.flat()],
  ['FLUSHALL', first],
  ['FLUSHDB', first],
  ['SCRIPT LOAD', first],
  ['SCRIPT FLUSH', first],
  ['SCRIPT EXISTS', leastOfEach],
  ['FUNCTION LOAD', first],
  ['FUNCTION DELETE', first],
  ['FUNCTION FLUSH', first],
  ['FUNCTION RESTORE', first],
  ['WAIT', (replies) => Math.min(...replies.map(Number))],
  ['WAITAOF', leastOfEach],
]);

/** Undefined for a command that goes whole to one node. */
export function spreadOf(
  name: string,
  args: readonly Buffer[],
  topology: Topology,
): Spread | undefined {
  if (name === 'MGET' || COUNTS_KEYS.has(name)) return bySlot(name, args);
  if (name === 'SCAN') return scanPage(args, topology);
  const merge = ON_EVERY_PRIMARY.get(name) ?? ON_EVERY_PRIMARY.get(`${name} ${keyword(args[0])}`);
  return merge && { parts: topology.shards().map(({ slot }) => ({ slot, args })), merge };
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
  const shards = topology
    .shards()
    .map(({ shard, slot }) => ({ slot, name: formatAddress(shard.primary.address) }));
  const left = shards.filter(({ name }) => !finished.includes(name));
  const { slot, name } = left.find((shard) => shard.name === owner) ?? left[0] ?? shards[0]!;
  return {
    parts: [{ slot, args: [name === owner ? inner : '0', ...options] }],
    merge([reply]) {
      const [cursor, keys] = reply as [unknown, unknown[]];
      if (String(cursor) !== '0') return [[String(cursor), name, ...finished].join('/'), keys];
      return [left.length > 1 ? ['0', '', name, ...finished].join('/') : '0', keys];
    },
  };
}

function badCursor(): never {
  throw new TypeError('SCAN: on a cluster the cursor must be 0, or one that the last page gave');
}
