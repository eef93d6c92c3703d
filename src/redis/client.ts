import { checkOptionNames } from '../io/options.js';
import { checkDuration, currentScope, failed } from '../task/internal.js';
import { Commands, dispatch, refuse } from './commands.js';
import { Connection } from './connection/connection.js';
import { settingsFrom, type RedisOptions } from './options.js';
import type { Command } from './protocol/command.js';
import { Request } from './request.js';

/** Options of `Redis.close`. */
export interface CloseOptions {
  /** How long calls that were already made may take to finish. Default: 5 s. */
  timeout?: number | undefined;
}

/** The commands of a client, giving the strings that it stores as `Text`. */
export class RedisCommands<Text> extends Commands<'now', Text> {
  readonly #connection: Connection;
  readonly #binary: boolean;

  /** @internal */
  constructor(connection: Connection, binary: boolean) {
    super();
    this.#connection = connection;
    this.#binary = binary;
  }

  /** Starts a list of commands to send together: `redis.request().get('a').incr('n').exec()`. */
  request(): Request<[], Text> {
    return new Request(this.#connection, this.#binary);
  }

  /** @internal */
  [dispatch](command: Command, args: readonly unknown[]): never {
    return this.#connection.send(command, args, this.#binary) as never;
  }

  /** @internal */
  [refuse](error: unknown): never {
    return failed(currentScope(), error) as never;
  }
}

/**
 * A client of one Redis or Valkey server. Every caller shares one socket, pipelined automatically.
 * It connects by itself, and again when the link drops; calls wait for it. A command that was sent
 * is never sent again. The client keeps the process alive only while a call waits.
 */
export class Redis extends RedisCommands<string> implements AsyncDisposable {
  /** The same commands, giving `Buffer`s in place of text. Statuses and map keys stay text. */
  readonly binary: RedisCommands<Buffer>;
  readonly #connection: Connection;

  /** @param url `redis://user:password@host:port/database`, or options. Default: localhost:6379. */
  constructor(url?: string | URL | RedisOptions, options?: RedisOptions) {
    const connection = new Connection(settingsFrom(url, options));
    super(connection, false);
    this.#connection = connection;
    this.binary = new RedisCommands(connection, true);
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#connection.closed;
  }

  /**
   * Waits until the client is connected and set up, for `connectTimeout` at most. Commands do not
   * need this; it is how a service fails early, with the reason.
   *
   * Cancellation: safe. The client goes on connecting, as it does when this rejects.
   */
  ready(): Promise<void> {
    return this.#connection.ready();
  }

  /**
   * Refuses new calls, lets earlier ones finish, and closes the connection. Those that outlast the
   * timeout, or that would have to wait for a reconnection, reject with `CLOSED`.
   *
   * Cancellation: ignored, so that it works in a cancelled task's cleanup.
   */
  close(options?: CloseOptions): Promise<void> {
    checkOptionNames('close', options, ['timeout']);
    return this.#connection.close(checkDuration('close: timeout', options?.timeout ?? 5000));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
