// The stream commands whose grammar would make an awkward method.
import type { Mode, Result } from '../mode.js';
import type { Argument } from '../protocol/command.js';
import { entriesByStream, plain } from './conversions.js';
import type { Plans } from './method.js';
import type { DeliveredEntry, StreamEntry } from './replies.js';
import { arg, bare, flag, option, type Options, type Piece } from './syntax.js';
import type { Pairs, Value } from './values.js';
import { after, one, pairs, type Writer } from './writers.js';

/** How a stream is trimmed: by `maxlen` or by `minid`. */
export interface XtrimOptions {
  /** Keeps this many of the newest entries. */
  maxlen?: number | bigint | undefined;
  /** Keeps the entries from this ID on. */
  minid?: Value | undefined;
  /** Lets the server keep a few more, which is much cheaper. */
  approximate?: boolean | undefined;
  /** With `approximate`, the most entries to remove. */
  limit?: number | bigint | undefined;
}

/** Options of `xadd`. */
export interface XaddOptions extends XtrimOptions {
  /** Adds nothing, and gives null, if there is no stream. */
  nomkstream?: boolean | undefined;
}

/** Options of `xread`. */
export interface XreadOptions {
  /** The most entries from each stream. */
  count?: number | bigint | undefined;
  /** Waits this many milliseconds for an entry; 0 is for ever. */
  block?: number | undefined;
}

/** Options of `xreadgroup`. */
export interface XreadgroupOptions extends XreadOptions {
  /** Counts each entry as acknowledged once it is read. */
  noack?: boolean | undefined;
}

export interface StreamMethods<M extends Mode, Text> {
  /** Adds an entry, and gives its ID. An `id` of `*` lets the server choose. */
  xadd<P extends Pairs<P>>(
    key: Value,
    id: Value,
    fields: P,
    options?: XaddOptions & { nomkstream?: false | undefined },
  ): Result<M, Text, string>;
  /** Adds an entry, and gives its ID, or null if `nomkstream` found no stream. */
  xadd<P extends Pairs<P>>(
    key: Value,
    id: Value,
    fields: P,
    options?: XaddOptions,
  ): Result<M, Text, string | null>;
  /** Removes old entries, and gives their number. */
  xtrim(key: Value, options: XtrimOptions): Result<M, Text, number>;
  /** The entries after an ID in each stream, by key, or null: `xread({ events: '0' })`. */
  xread<P extends Pairs<P>>(
    streams: P,
    options?: XreadOptions,
  ): Result<M, Text, Record<string, StreamEntry<Text>[]> | null>;
  /** As `xread`, for a group's consumer. The ID `>` asks for entries that nobody has had. */
  xreadgroup<P extends Pairs<P>>(
    group: Value,
    consumer: Value,
    streams: P,
    options?: XreadgroupOptions,
  ): Result<M, Text, Record<string, DeliveredEntry<Text>[]> | null>;
}

function trimming(needed: boolean): Piece {
  const approximately = flag('approximate');
  const most = option('limit');
  const write: Writer = (out, value, label) => {
    const { maxlen, minid, approximate, limit } = value as Options;
    if (maxlen !== undefined && minid !== undefined) {
      throw new TypeError(`${label}only one of maxlen, minid may be given`);
    }
    if (maxlen === undefined && minid === undefined) {
      if (!needed && !approximate && limit === undefined) return;
      throw new TypeError(`${label}one of maxlen, minid must be given`);
    }
    const by = maxlen === undefined ? 'minid' : 'maxlen';
    approximately.write([], approximate, `${label}approximate`);
    out.push(by.toUpperCase());
    if (approximate) out.push('~');
    one(out, maxlen === undefined ? minid : maxlen, label + by);
    most.write(out, limit, `${label}limit`);
  };
  const choices = [bare('maxlen', one), bare('minid', one), approximately, most];
  return { name: '', place: 'option', write, choices };
}

const keysThenIds: Writer = (out, value, label) => {
  const items: Argument[] = [];
  pairs(items, value, label);
  for (const first of [0, 1]) for (let i = first; i < items.length; i += 2) out.push(items[i]!);
};

const streams = () => arg('streams', after('STREAMS', keysThenIds));

export const STREAM_PLANS: Plans = {
  xadd: () => [
    'XADD',
    [arg('key'), flag('nomkstream'), trimming(false), arg('id'), arg('fields', pairs)],
    plain,
  ],
  xtrim: () => ['XTRIM', [arg('key'), trimming(true)]],
  xread: () => ['XREAD', [option('count'), option('block'), streams()], entriesByStream],
  xreadgroup: () => [
    'XREADGROUP GROUP',
    [arg('group'), arg('consumer'), option('count'), option('block'), flag('noack'), streams()],
    entriesByStream,
  ],
};
