// What a channel stores. Users keep it for ever and other languages read it, so nothing here may
// change its meaning: docs/redis-channel-format.md is the contract.
import { isUtf8 } from 'node:buffer';
import { isBytes } from '../../io/bytes.js';
import { isThenable, kindOf } from '../../task/internal.js';
import type { ChannelCodec, DeadLetter } from './types.js';

const MAX_DETAIL = 1000;
const ORIGINAL = 'entry.';

/** A stream entry as the server gives it: the ID, then names and values in turn. */
export type RawEntry = [id: Buffer, fields: Buffer[]];

/** Why an entry cannot be delivered. */
export interface Fault {
  reason: 'undecodable' | 'version';
  detail: string;
}

/** The keys of a channel, in the order that the scripts expect. */
export type Keys = [entries: string, dead: string, state: string, groups: string, room: string];

/** The name is the hash tag. Its braces are escaped, so that it can neither end nor empty that. */
export function keysOf(name: string): Keys {
  const prefix = `millrace:channel:{${name.replace(/[%{}]/g, encodeURIComponent)}}:`;
  return ['entries', 'dead', 'state', 'groups', 'room'].map((part) => prefix + part) as Keys;
}

export const JSON_CODEC: ChannelCodec<unknown> = {
  name: 'json',
  encode(value) {
    const text = JSON.stringify(value) as string | undefined;
    if (text === undefined) throw new TypeError(`send: JSON cannot carry ${kindOf(value)}`);
    return text;
  },
  decode(data) {
    if (!isUtf8(data)) throw new SyntaxError('the data is not UTF-8');
    return JSON.parse(data.toString());
  },
};

/** The `data` of an entry. Bytes are copied, since the send may have to wait. */
export function encode<T>(codec: ChannelCodec<T>, value: T): string | Uint8Array {
  const data: unknown = codec.encode(value);
  if (typeof data === 'string') return data;
  if (isBytes(data)) return Buffer.from(data);
  throw new TypeError(`send: the codec must give text or bytes, not ${kindOf(data)}`);
}

export function decode<T>(codec: ChannelCodec<T>, fields: Buffer[]): { value: T } | Fault {
  const named = byName(fields);
  const version = named.get('v')?.toString();
  if (version !== '1') {
    if (version === undefined || !/^[1-9]\d{0,8}$/.test(version)) {
      return undecodable('the field "v" is missing, or is not a version number');
    }
    return { reason: 'version', detail: `the entry has version ${version}; this consumer reads 1` };
  }
  const name = named.get('codec')?.toString();
  const data = named.get('data');
  if (name === undefined) return undecodable('the field "codec" is missing');
  if (data === undefined) return undecodable('the field "data" is missing');
  if (name !== codec.name) {
    return undecodable(`the entry's codec is "${name}"; this consumer's is "${codec.name}"`);
  }
  try {
    const value = codec.decode(data);
    if (!isThenable(value)) return { value };
    value.then(undefined, () => {});
    return undecodable('the codec gave a promise; it must be synchronous');
  } catch (error) {
    return undecodable(error);
  }
}

/** An error in words, short enough to store. */
export function detailOf(error: unknown): string {
  try {
    return error === undefined ? '' : String(error).slice(0, MAX_DETAIL);
  } catch {
    return kindOf(error);
  }
}

export function deadLetterOf([id, fields]: RawEntry): DeadLetter {
  const named = byName(fields);
  const text = (name: string): string => named.get(name)?.toString() ?? '';
  const original = [...named].filter(([name]) => name.startsWith(ORIGINAL));
  return {
    id: id.toString(),
    entryId: text('id'),
    group: text('group'),
    reason: text('reason'),
    detail: text('detail'),
    deliveries: Number(text('deliveries')),
    fields: Object.fromEntries(original.map(([name, data]) => [name.slice(ORIGINAL.length), data])),
  };
}

function undecodable(why: unknown): Fault {
  return { reason: 'undecodable', detail: detailOf(why) };
}

function byName(fields: Buffer[]): Map<string, Buffer> {
  const named = new Map<string, Buffer>();
  for (let i = 0; i < fields.length; i += 2) named.set(fields[i]!.toString(), fields[i + 1]!);
  return named;
}
