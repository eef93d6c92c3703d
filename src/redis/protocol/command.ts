import { blockTimeOf, type BlockTime } from './blocking.js';
import type { Reading } from './reading.js';

/** What a command may be given. Text goes as UTF-8, and numbers in decimal. */
export type Argument = string | Uint8Array | number | bigint;

/** A command's name, encoded once, and what is done to its reply. */
export class Command {
  readonly name: string;
  /** The name as a bulk string. */
  readonly encoded: Uint8Array;
  /** Makes a reply the same under RESP2 as under RESP3. */
  readonly convert: ((reply: unknown) => unknown) | undefined;
  /** Set for a command that can block. */
  readonly blockTime: BlockTime | undefined;

  /** `name` is printable ASCII. */
  constructor(name: string, convert?: (reply: unknown) => unknown) {
    this.name = name;
    this.encoded = new TextEncoder().encode(`$${name.length}\r\n${name}\r\n`);
    this.convert = convert;
    this.blockTime = blockTimeOf(name);
  }

  /** The caller's result, from a reply that was built as `reading` asked. It may throw. */
  resultOf(reply: unknown, { form, decode }: Reading): unknown {
    const convertible = this.convert !== undefined && (form === 'text' || form === 'bytes');
    const value = convertible ? this.convert(reply) : reply;
    return decode === undefined ? value : decode(value);
  }
}
