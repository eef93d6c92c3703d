import { Commands } from './commands/index.js';
import type { FieldValue, Reply, Scored } from './commands/replies.js';
import { scanOf, type Scan } from './commands/scan.js';
import { sendScript, type Script } from './commands/script.js';
import { checkFields } from './commands/syntax.js';
import type { Value, Values } from './commands/values.js';
import type { ScanOptions, SscanOptions } from './generated/methods.js';
import { dispatch, refuse, type Direct, type Result, type Timing } from './mode.js';
import type { RequestOptions, Sender } from './parcel.js';
import type { Command } from './protocol/command.js';
import { withBytes, type Reading } from './protocol/reading.js';
import { Request } from './request.js';
import { shapeOf, type Decoded, type ShapeLike } from './shape/shape.js';

const scriptsSent = new WeakMap<Sender, WeakSet<Script>>();

/** Commands that are sent as they are called. */
export class DirectCommands<
  Text,
  When extends Timing,
  Shape extends [] | [unknown],
> extends Commands<Direct<When, Shape>, Text> {
  readonly #sender: Sender;
  readonly #reading: Reading;

  /** @internal */
  constructor(sender: Sender, reading: Reading) {
    super();
    this.#sender = sender;
    this.#reading = reading;
  }

  /**
   * Runs a script by its hash, and loads it when the server lacks it. It never runs twice.
   *
   * Cancellation: as for any command.
   */
  run(script: Script, keys?: Values, args?: Values): Result<Direct<When, Shape>, Text, Reply<Text>>;
  run(...given: unknown[]): unknown {
    let sent = scriptsSent.get(this.#sender);
    if (sent === undefined) scriptsSent.set(this.#sender, (sent = new WeakSet()));
    return sendScript(this, given, sent);
  }

  /** @internal */
  [dispatch](command: Command, args: readonly unknown[], binary?: boolean): never {
    const reading = binary === true ? withBytes(this.#reading) : this.#reading;
    return this.#sender.send(command, args, reading) as never;
  }

  /** @internal */
  [refuse](error: unknown): never {
    return this.#sender.refuse(error) as never;
  }
}

/** A client's commands, each of which gives its reply as a `T`. */
export type ShapedCommands<T, When extends Timing = 'async'> = DirectCommands<string, When, [T]>;

/** The commands of a client, giving the strings that it stores as `Text`. */
export class RedisCommands<Text = string, When extends Timing = 'async'> extends DirectCommands<
  Text,
  When,
  []
> {
  readonly #sender: Sender;
  readonly #reading: Reading;

  /** @internal */
  constructor(sender: Sender, reading: Reading) {
    super(sender, reading);
    this.#sender = sender;
    this.#reading = reading;
  }

  /**
   * The same commands, with each reply decoded into `shape`: `redis.as(shape.number).get('n')`.
   * A reply that does not fit fails that call alone, with `DECODE`.
   */
  as<S extends ShapeLike>(shape: S): ShapedCommands<Decoded<S>, When> {
    return new DirectCommands(this.#sender, shapeOf('as', shape).reading);
  }

  /** Starts a list of commands to send together: `redis.request().get('a').incr('n').exec()`. */
  request(options?: RequestOptions): Request<[], Text, When> {
    return new Request(this.#sender, this.#reading, false, options);
  }

  /** Starts a transaction: a request that runs as one, with no other client's command inside. */
  multi(options?: RequestOptions): Request<[], Text, When> {
    return new Request(this.#sender, this.#reading, true, options);
  }

  /**
   * Every key, fetched a page at a time as the loop asks. As with SCAN, a key may come twice.
   *
   * Cancellation: safe. The loop ends at its next page, and the server keeps nothing of a scan.
   */
  scanIterator(options?: ScanOptions): Scan<When, Text>;
  scanIterator(...given: unknown[]): unknown {
    const options = scanOptions('scanIterator', given, ['match', 'count', 'type']);
    return scanOf<{ cursor: string; keys: Text[] }>(
      (cursor) => this.scan(cursor, options),
      (page) => page.keys,
    );
  }

  /** As `scanIterator`, over the fields of a hash. */
  hscanIterator(key: Value, options?: SscanOptions): Scan<When, FieldValue<Text>>;
  hscanIterator(key: Value, ...given: unknown[]): unknown {
    const options = scanOptions('hscanIterator', given);
    return scanOf<{ cursor: string; entries: unknown[] }>(
      (cursor) => this.hscan(key, cursor, options),
      (page) => page.entries,
    );
  }

  /** As `scanIterator`, over the members of a set. */
  sscanIterator(key: Value, options?: SscanOptions): Scan<When, Text>;
  sscanIterator(key: Value, ...given: unknown[]): unknown {
    const options = scanOptions('sscanIterator', given);
    return scanOf((cursor) => this.sscan(key, cursor, options), membersOf);
  }

  /** As `scanIterator`, over the members of a sorted set. */
  zscanIterator(key: Value, options?: SscanOptions): Scan<When, Scored<Text>>;
  zscanIterator(key: Value, ...given: unknown[]): unknown {
    const options = scanOptions('zscanIterator', given);
    return scanOf((cursor) => this.zscan(key, cursor, options), membersOf);
  }
}

const membersOf = (page: { cursor: string; members: unknown[] }) => page.members;

function scanOptions(
  caller: string,
  [options = {}, ...extra]: unknown[],
  known = ['match', 'count'],
): SscanOptions {
  if (extra.some((value) => value !== undefined))
    throw new TypeError(`${caller}: too many arguments`);
  return { ...checkFields(options, known, `${caller}: the options`) };
}
