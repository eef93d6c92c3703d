import { Commands } from './commands.js';
import { dispatch, refuse, type Direct, type Timing } from './mode.js';
import type { RequestOptions, Sender } from './parcel.js';
import type { Command } from './protocol/command.js';
import type { Reading } from './protocol/reading.js';
import { Request } from './request.js';

/** The commands of a client, giving the strings that it stores as `Text`. */
export class RedisCommands<Text = string, When extends Timing = 'async'> extends Commands<
  Direct<When>,
  Text
> {
  readonly #sender: Sender;
  readonly #reading: Reading;

  /** @internal */
  constructor(sender: Sender, reading: Reading) {
    super();
    this.#sender = sender;
    this.#reading = reading;
  }

  /** Starts a list of commands to send together: `redis.request().get('a').incr('n').exec()`. */
  request(options?: RequestOptions): Request<[], Text, When> {
    return new Request(this.#sender, this.#reading, false, options);
  }

  /** Starts a transaction: a request that runs as one, with no other client's command inside. */
  multi(options?: RequestOptions): Request<[], Text, When> {
    return new Request(this.#sender, this.#reading, true, options);
  }

  /** @internal */
  [dispatch](command: Command, args: readonly unknown[]): never {
    return this.#sender.send(command, args, this.#reading) as never;
  }

  /** @internal */
  [refuse](error: unknown): never {
    return this.#sender.refuse(error) as never;
  }
}
