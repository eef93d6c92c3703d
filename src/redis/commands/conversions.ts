// Each conversion takes a reply as RESP2 or RESP3 gives it, with its strings as text or as bytes,
// and gives the one form that the method promises.
import { objectFromPairs } from '../protocol/pairs.js';

export type Conversion = (reply: unknown) => unknown;

function itemsOf(reply: unknown): unknown[] {
  if (Array.isArray(reply)) return reply;
  throw new TypeError('the reply is not the list that this command gives');
}

/** A conversion of a list's items. Like every other, it lets null through. */
export function fromItems(convert: (items: unknown[]) => unknown): Conversion {
  return (reply) => (reply === null ? null : convert(itemsOf(reply)));
}

export function each(convert: Conversion): Conversion {
  return fromItems((items) => items.map((item) => convert(item)));
}

/** For what is the server's own text, whatever the client: names, IDs, cursors, reports. */
export function plain(reply: unknown): unknown {
  if (typeof reply !== 'object' || reply === null || reply instanceof Error) return reply;
  if (Buffer.isBuffer(reply)) return reply.toString();
  if (Array.isArray(reply)) return reply.map(plain);
  return Object.fromEntries(Object.entries(reply).map(([name, value]) => [name, plain(value)]));
}

export function double(reply: unknown): number | null {
  if (reply === null || typeof reply === 'number') return reply;
  const text = String(reply);
  return text === 'inf' ? Infinity : text === '-inf' ? -Infinity : Number(text);
}

export const doubles = each(double);

export function object(reply: unknown): unknown {
  return Array.isArray(reply) ? objectFromPairs(reply) : reply;
}

/** RESP3 nests each pair in a list of its own, where RESP2 runs them together. */
function eachPair<T>(make: (first: unknown, second: unknown) => T): (reply: unknown) => T[] {
  return (reply) => {
    const items = itemsOf(reply);
    if (Array.isArray(items[0])) return (items as unknown[][]).map(([a, b]) => make(a, b));
    const made: T[] = [];
    for (let i = 0; i < items.length; i += 2) made.push(make(items[i], items[i + 1]));
    return made;
  };
}

export const fieldValues = eachPair((field, value) => ({ field, value }));
export const scoredList = eachPair((member, score) => ({ member, score: double(score) }));
export const firstScored: Conversion = (reply) => scoredList(reply)[0] ?? null;
export const ranked = fromItems(([rank, score]) => ({ rank, score: double(score) }));

export const poppedElement = fromItems(([key, element]) => ({ key, element }));
export const poppedElements = fromItems(([key, elements]) => ({ key, elements }));
export const poppedMember = fromItems(([key, member, score]) => ({
  key,
  member,
  score: double(score),
}));
export const poppedMembers = fromItems(([key, members]) => ({ key, members: scoredList(members) }));

function page(name: string, convert: Conversion = itemsOf): Conversion {
  return fromItems(([cursor, items]) => ({ cursor: plain(cursor), [name]: convert(items) }));
}

export const keyPage = page('keys');
export const fieldPage = page('fields');
export const entryPage = page('entries', fieldValues);
export const memberPage = page('members');
export const scoredPage = page('members', scoredList);

const coordinates = fromItems(([x, y]) => ({ longitude: double(x), latitude: double(y) }));
export const positions = each(coordinates);

export const geoMatches = each(
  fromItems(([member, ...details]) => {
    const match: Record<string, unknown> = { member };
    // Under both protocols a distance is text, and a hash an integer.
    for (const detail of details) {
      if (Array.isArray(detail)) match.coordinates = coordinates(detail);
      else if (typeof detail === 'number') match.hash = detail;
      else match.distance = double(detail);
    }
    return match;
  }),
);

export const entry = fromItems(([id, fields]) => ({ id: plain(id), fields: object(fields) }));

/** Before 7.0, XCLAIM gives a null for an entry that was deleted; later servers give nothing. */
export const entries = fromItems((items) => items.filter((item) => item !== null).map(entry));

export function entriesByStream(reply: unknown): unknown {
  if (reply === null) return null;
  const streams = Array.isArray(reply) ? (reply as unknown[][]) : Object.entries(reply as object);
  return objectFromPairs(streams.flatMap(([key, list]) => [key, entries(list)]));
}

function claimPage(name: string, convert: Conversion): Conversion {
  return fromItems(([cursor, items, deleted = []]) => ({
    cursor: plain(cursor),
    [name]: convert(items),
    deleted: plain(deleted),
  }));
}

export const claimed = claimPage('entries', entries);
export const claimedIds = claimPage('ids', plain);

const holders = eachPair((name, count) => ({ name: plain(name), count: double(count) }));

export const pendingSummary = fromItems(([count, first, last, consumers]) => ({
  count,
  first: plain(first),
  last: plain(last),
  consumers: holders(consumers ?? []),
}));

export const pendingEntries = each(
  fromItems(([id, consumer, idle, deliveries]) => ({
    id: plain(id),
    consumer: plain(consumer),
    idle,
    deliveries,
  })),
);
