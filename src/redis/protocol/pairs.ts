import { isUtf8 } from 'node:buffer';
import { LimitError } from '../../native/errors.js';
import { fromTemplate } from './templates.js';

/** V8 ends the process, rather than throwing, when an object grows much past this. */
const MOST_FIELDS = 2 ** 23 - 1;

/** V8 keeps an object with more fields than this as a hash table. */
const MOST_SHAPED_FIELDS = 128;
/** Up to this many, an object that is given its fields one by one stays compact. */
const FEW_FIELDS = 16;
const LONGEST_REMEMBERED_KEY = 64;

/**
 * The keys of the last maps, by position. Hashes tend to share their fields, and a key that V8 has
 * interned already is much cheaper to store under than an equal one that is new.
 */
const lastKeys = Array.from({ length: MOST_SHAPED_FIELDS }, () => '');

const originals = new WeakMap<object, readonly unknown[]>();

/** An ordinary object from keys and values in turn. A key that is not text is made into text. */
export function objectFromPairs(items: readonly unknown[]): Record<string, unknown> {
  const count = items.length >> 1;
  if (count > MOST_SHAPED_FIELDS) return tableFromPairs(items);
  return (count > FEW_FIELDS ? fromTemplate(items) : undefined) ?? fieldByField(items, count);
}

function fieldByField(items: readonly unknown[], count: number): Record<string, unknown> {
  const object: Record<string, unknown> = {};
  for (let i = 0; i < count; i++) {
    const item = items[2 * i];
    let key = lastKeys[i]!;
    if (item !== key) {
      key = keyOf(item);
      if (key in Object.prototype || isOpaque(item)) return tableFromPairs(items);
      if (key.length <= LONGEST_REMEMBERED_KEY) lastKeys[i] = key;
    }
    object[key] = items[2 * i + 1];
  }
  return object;
}

/**
 * With no prototype the object is a hash table from the start, and any name is just a key:
 * `__proto__`, or one that a frozen `Object.prototype` would not let be assigned.
 */
function tableFromPairs(items: readonly unknown[]): Record<string, unknown> {
  if (items.length > 2 * MOST_FIELDS) throw new LimitError(`a map has over ${MOST_FIELDS} fields`);
  const object = Object.create(null) as Record<string, unknown>;
  for (let i = 0; i + 1 < items.length; i += 2) {
    object[keyOf(items[i])] = items[i + 1];
    if (isOpaque(items[i])) originals.set(object, items);
  }
  return Object.setPrototypeOf(object, Object.prototype) as Record<string, unknown>;
}

/** Bytes that are not UTF-8 do not survive as a field's name. */
function isOpaque(key: unknown): boolean {
  return typeof key === 'object' && Buffer.isBuffer(key) && !isUtf8(key);
}

/** The keys and values, in turn, of an object that `objectFromPairs` made, with no key lost. */
export function pairsOf(object: object): readonly unknown[] {
  return originals.get(object) ?? Object.entries(object).flat();
}

// A map as a key could carry a field named `toString`, so it is never asked to convert itself.
function keyOf(item: unknown): string {
  if (typeof item === 'string') return item;
  if (typeof item !== 'object' || item === null || Buffer.isBuffer(item)) return String(item);
  return JSON.stringify(item, (_, value: unknown) =>
    typeof value === 'bigint' ? `${value}` : value,
  );
}
