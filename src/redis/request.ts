import { Commands, dispatch, refuse } from './commands.js';
import type { Connection } from './connection/connection.js';
import type { Command } from './protocol/command.js';
import { Encoder } from './protocol/encoder.js';

/**
 * Commands that are sent together, with no other caller's between them. It is not a transaction:
 * other clients' commands may run in between. Each method adds to this request and gives it back;
 * a wrong argument throws at once, and adds nothing.
 */
export class Request<Replies extends unknown[] = [], Text = string> extends Commands<
  Replies,
  Text
> {
  readonly #connection: Connection;
  readonly #binary: boolean;
  readonly #encoder: Encoder;
  readonly #commands: Command[] = [];

  /** @internal */
  constructor(connection: Connection, binary: boolean) {
    super();
    this.#connection = connection;
    this.#binary = binary;
    this.#encoder = new Encoder(connection.maxPendingBytes);
  }

  /**
   * Sends the commands, and gives their replies in order. It may be called again, to send them
   * again. If the server refuses one, the others still run, and this rejects with the first error.
   *
   * Cancellation: as for one command. With `sent`, any of them may have taken effect.
   */
  exec(): Promise<Replies> {
    const commands = this.#commands.slice();
    return this.#connection.sendAll(commands, this.#encoder, this.#binary) as Promise<Replies>;
  }

  /** @internal */
  [dispatch](command: Command, args: readonly unknown[]): never {
    this.#encoder.command(command, args);
    this.#commands.push(command);
    return this as never;
  }

  /** @internal */
  [refuse](error: unknown): never {
    throw error;
  }
}
