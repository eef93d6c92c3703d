import { lookUp } from './lookup.js';
import { dispatch, refuse, type Mode, type Result } from './mode.js';
import { Command, type Argument } from './protocol/command.js';
import { objectFromPairs } from './protocol/pairs.js';
import type { ReplyError } from './protocol/reply-error.js';

/** Any reply. `Text` is `string`, or `Buffer` through `redis.binary`. */
export type Reply<Text = string> =
  | Text
  | string
  | number
  | bigint
  | boolean
  | null
  | ReplyError
  | Reply<Text>[]
  | { [key: string]: Reply<Text> };

const ECHO = new Command('ECHO');
const GET = new Command('GET');
const HGETALL = new Command('HGETALL', (reply) =>
  Array.isArray(reply) ? objectFromPairs(reply) : reply,
);
const INCR = new Command('INCR');
const LRANGE = new Command('LRANGE');
const PING = new Command('PING');
const SET = new Command('SET');

/**
 * The typed commands, which a client and a request share. Arguments are captured at the call.
 *
 * Cancellation: a command that has not been sent never will be. One that has may take effect, and
 * its reply is discarded. The error's `sent` says which.
 */
export abstract class Commands<M extends Mode, Text> {
  /** @internal */
  abstract [dispatch](command: Command, args: readonly unknown[]): never;
  /** @internal */
  abstract [refuse](error: unknown): never;

  /**
   * Any command, in any letter case. One that would change the shared connection, such as SELECT,
   * MULTI or SUBSCRIBE, is refused with a `TypeError`.
   */
  call(name: string, ...args: Argument[]): Result<M, Text, Reply<Text>> {
    let command: Command;
    try {
      command = lookUp(name, args);
    } catch (error) {
      return this[refuse](error);
    }
    return this[dispatch](command, args);
  }

  /** Gives `message` back. */
  echo(message: Argument): Result<M, Text, Text> {
    return this[dispatch](ECHO, [message]);
  }

  /** The value at `key`, or `null`. */
  get(key: Argument): Result<M, Text, Text | null> {
    return this[dispatch](GET, [key]);
  }

  /** The fields of the hash at `key`, as an ordinary object: an empty one if there is none. */
  hgetall(key: Argument): Result<M, Text, Record<string, Text>> {
    return this[dispatch](HGETALL, [key]);
  }

  /** Adds one to the integer at `key`, and gives the result: a `bigint` if it is not safe. */
  incr(key: Argument): Result<M, Text, number | bigint> {
    return this[dispatch](INCR, [key]);
  }

  /** The list's elements from `start` to `stop`, both included. -1 is the last. */
  lrange(key: Argument, start: number, stop: number): Result<M, Text, Text[]> {
    return this[dispatch](LRANGE, [key, start, stop]);
  }

  /** Gives `PONG`. */
  ping(): Result<M, Text, string>;
  /** Gives `message` back. */
  ping(message: Argument): Result<M, Text, Text>;
  ping(message?: Argument): unknown {
    return this[dispatch](PING, message === undefined ? [] : [message]);
  }

  /** Stores `value` at `key`, with no expiry. For the options of SET, use `call`. */
  set(key: Argument, value: Argument): Result<M, Text, 'OK'> {
    // Dropping an expiry or a condition in silence would do harm.
    if (arguments.length > 2) {
      const advice = "for options, write call('SET', key, value, 'EX', 60)";
      return this[refuse](new TypeError(`set: expected a key and a value; ${advice}`));
    }
    return this[dispatch](SET, [key, value]);
  }
}
