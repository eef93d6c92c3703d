// The one loop that turns the parser's tape into values. It keeps its own stack, so a reply may
// nest to any depth and may span any number of tapes. Replies that are wanted as nodes, or not at
// all, are handed to a walk; pushes are always built here.
import type { LimitError } from '../../native/errors.js';
import * as layout from '../../native/layout.js';
import { tape as sharedTape } from '../../native/resp.js';
import { Leaves } from './leaves.js';
import { NodeLister } from './nodes.js';
import { objectFromPairs } from './pairs.js';
import type { Form } from './reading.js';
import type { ReplyError } from './reply-error.js';
import { Skipper } from './skipper.js';
import type { Walk } from './walk.js';

const { ASCII, ENTRY_WORDS, STREAMED, TAG_MASK, TAPE_HEAD } = layout;
const { BULK, SIMPLE, ERROR, NULL, ARRAY, MAP, PUSH, ATTRIBUTE, STREAMED_STRING, END } = layout;
const tape = sharedTape;

/** Short strings are sliced from one decoded window. A slice keeps its window alive. */
const WINDOW = 4096;
const SLICED = 512;
/** An announced count is trusted this far, so that memory follows the bytes received. */
const PRESIZED = 4096;
const TOP = -1;

/** Whoever is waiting for the replies. */
export interface ReplySink {
  /** That of the reply that comes next, or is being built. */
  form(): Form;
  /** Whether a push is to have its strings as bytes, whatever reply it interrupts. */
  pushesAsBytes(): boolean;
  /** A push, from between replies or from inside one. `form` may have changed afterwards. */
  push(items: unknown[]): void;
  /** `failure` is set if the reply is an error, or if it could not be built. */
  reply(value: unknown, failure: ReplyError | LimitError | undefined): void;
}

/** An aggregate, or a streamed string, whose children are still coming. */
class Level {
  readonly outer: Level | undefined;
  readonly tag: number;
  readonly size: number;
  readonly items: unknown[];
  count = 0;

  constructor(outer: Level | undefined, tag: number, size: number) {
    this.outer = outer;
    this.tag = tag;
    this.size = size;
    // oxlint-disable-next-line unicorn/no-new-array -- a length, to spare the array its growth
    this.items = size > 0 ? new Array<unknown>(Math.min(size, PRESIZED)) : [];
  }
}

/**
 * Gives `level` the short strings from entry `at` on that lie in `window`, and gives the entry
 * after them. Most aggregates hold nothing else, and a loop this small stays in registers.
 */
function sliceRun(level: Level, at: number, window: string, windowStart: number): number {
  const { items, size } = level;
  const tapeEnd = tape[0]!;
  let { count } = level;
  for (; count < size && at < tapeEnd && tape[at] === (BULK | ASCII); at += ENTRY_WORDS) {
    const start = tape[at + 1]! - windowStart;
    const end = tape[at + 2]! - windowStart;
    if (end > window.length || end - start > SLICED) break;
    items[count++] = window.substring(start, end);
  }
  level.count = count;
  return at;
}

export class ReplyBuilder {
  readonly #sink: ReplySink;
  #level = new Level(undefined, TOP, STREAMED);
  #openPushes = 0;
  /** That of the reply which the open push interrupts. */
  #outerFailure: LimitError | undefined = undefined;
  readonly #leaves = new Leaves();
  readonly #nodes: NodeLister;
  readonly #skipper: Skipper;

  constructor(sink: ReplySink) {
    this.#sink = sink;
    this.#nodes = new NodeLister(sink);
    this.#skipper = new Skipper(sink);
  }

  /** Whether it is inside an aggregate. */
  get busy(): boolean {
    return this.#level.tag !== TOP || this.#nodes.busy || this.#skipper.busy;
  }

  /** Something that stands for the reply whose values are being kept, until it is finished. */
  get growing(): object | undefined {
    let level = this.#level;
    while (level.outer !== undefined && level.outer.tag !== TOP) level = level.outer;
    if (level.tag !== TOP) return level;
    return this.#nodes.busy ? this.#nodes.list : undefined;
  }

  /** Reads the tape that was just parsed from `input`, passing on each reply that it completes. */
  read(input: Buffer): void {
    for (let at = TAPE_HEAD; at < tape[0]!;) {
      const walk = this.#walkAt(this.#level);
      if (walk === undefined) at = this.#build(input, at);
      else if (tape[at] !== PUSH) at = walk.read(input, at);
      else {
        walk.interrupt();
        at = this.#build(input, at);
      }
    }
  }

  /** Builds values from entry `from` on, and gives the first entry that may be a walk's. */
  #build(input: Buffer, from: number): number {
    const sink = this.#sink;
    const leaves = this.#leaves;
    const tapeEnd = tape[0]!;
    const inputEnd = tape[1]!;
    let level = this.#level;
    let binary = this.#wantsBytes();
    let window = '';
    let windowStart = 0;
    let windowEnd = -1;
    let at = from;

    entries: for (; at < tapeEnd; at += ENTRY_WORDS) {
      const word = tape[at]!;
      const a = tape[at + 1]!;
      const b = tape[at + 2]!;
      let value: unknown;
      let closing = false;

      if (((word === (BULK | ASCII) && !binary) || word === (SIMPLE | ASCII)) && b - a <= SLICED) {
        if (b > windowEnd) {
          windowStart = a;
          windowEnd = Math.min(a + WINDOW, inputEnd);
          window = input.toString('latin1', a, windowEnd);
        }
        value = window.substring(a - windowStart, b - windowStart);
        if (level.count + 1 < level.size && word === (BULK | ASCII)) {
          level.items[level.count++] = value;
          at = sliceRun(level, at + ENTRY_WORDS, window, windowStart) - ENTRY_WORDS;
          if (level.count !== level.size) continue;
          closing = true;
        }
      } else if (word <= NULL || word >= ASCII) {
        value = leaves.scalar(input, word, a, b, binary);
      } else if (word === END) {
        closing = true;
      } else if (word === ARRAY && level.tag === TOP && a >= 0 && sink.form() === 'count') {
        value = a;
      } else {
        if (word === PUSH) {
          if (this.#openPushes++ === 0) this.#outerFailure = leaves.failure;
          binary = sink.pushesAsBytes();
        }
        level = new Level(level, word, a);
        if (a !== 0) continue;
        closing = true;
      }

      for (;;) {
        if (closing) {
          const { tag, items } = level;
          level = level.outer!;
          if (tag === PUSH) {
            this.#openPushes--;
            // A push has no call to fail, so the link ends, as for one past `maxReplySize`.
            if (leaves.failure !== this.#outerFailure) throw leaves.failure;
            sink.push(items);
            if (level.tag === TOP) leaves.failure = undefined;
            if (tape[at + ENTRY_WORDS] !== PUSH && this.#walkAt(level) !== undefined) {
              at += ENTRY_WORDS;
              break entries;
            }
            binary = this.#wantsBytes();
          }
          // Neither counts as a child of what it stands in, and neither answers a command.
          if (tag === ATTRIBUTE || tag === PUSH) continue entries;
          if (tag === MAP) value = objectFromPairs(items);
          else value = tag === STREAMED_STRING ? leaves.joined(items as Buffer[], binary) : items;
        }
        if (level.tag === TOP) break;
        level.items[level.count++] = value;
        if (level.count !== level.size) continue entries;
        closing = true;
      }

      const refused = !closing && (word & TAG_MASK) === ERROR;
      sink.reply(value, refused ? (value as ReplyError) : leaves.failure);
      leaves.failure = undefined;
      const form = sink.form();
      binary = form === 'bytes';
      if (form !== 'text' && !binary) {
        at += ENTRY_WORDS;
        break;
      }
    }
    this.#level = level;
    return at;
  }

  #wantsBytes(): boolean {
    return this.#openPushes > 0 ? this.#sink.pushesAsBytes() : this.#sink.form() === 'bytes';
  }

  /** The walk that the next entry belongs to, if it does not belong to a value. */
  #walkAt(level: Level): Walk | undefined {
    if (level.tag !== TOP) return undefined;
    if (this.#nodes.busy) return this.#nodes;
    if (this.#skipper.busy) return this.#skipper;
    const form = this.#sink.form();
    if (form === 'ignore') return this.#skipper;
    return form === 'nodes' || form === 'binaryNodes' ? this.#nodes : undefined;
  }
}
