import { MillraceError, SystemError } from '../../native/errors.js';
import type { RequestOptions } from '../parcel.js';
import type { Argument } from '../protocol/command.js';
import type { RedisCommands } from '../view.js';
import { keysOf, type Keys } from './format.js';
import type { Script } from './scripts.js';

/** What a channel needs of a client, whether that has one server or a cluster. */
export interface ChannelClient {
  readonly binary: RedisCommands<Buffer>;
  /** `failed` says that the client will never connect again. */
  readonly state?: string;
}

const PASSING = new Set([
  'BUSY',
  'CLUSTERDOWN',
  'CONNECTION_LOST',
  'LOADING',
  'MASTERDOWN',
  'NOGROUP',
  'NOREPLICAS',
  'READONLY',
  'TIMEOUT',
  'TRYAGAIN',
  'UNBLOCKED',
]);

/** One channel's keys, and the way to them. */
export class Store {
  readonly keys: Keys;
  readonly #client: ChannelClient;

  constructor(client: ChannelClient, name: string) {
    this.keys = keysOf(name);
    this.#client = client;
  }

  call<R>(name: string, ...args: Argument[]): Promise<R> {
    return this.#client.binary.call(name, ...args) as Promise<R>;
  }

  /** Runs a script. It is sent in full only once the server has said that it did not run. */
  async run<R>(script: Script, args: Argument[], options?: RequestOptions): Promise<R> {
    const attempt = async (verb: string, code: string): Promise<R> => {
      const request = this.#client.binary.request(options);
      return (
        await request.call(verb, code, this.keys.length, ...this.keys, ...args).exec()
      )[0] as R;
    };
    try {
      return await attempt('EVALSHA', script.sha);
    } catch (error) {
      if ((error as MillraceError).code !== 'NOSCRIPT') throw error;
      return attempt('EVAL', script.source);
    }
  }

  /** Whether the same command may succeed later, with nobody's help. */
  mayPass(error: unknown): boolean {
    if (!(error instanceof MillraceError) || this.#client.state === 'failed') return false;
    if (error instanceof SystemError || PASSING.has(error.code)) return true;
    // Before Redis 7, an error inside a script is wrapped in an ERR.
    return error.code === 'ERR' && /-(READONLY|NOREPLICAS) /.test(error.message);
  }
}
