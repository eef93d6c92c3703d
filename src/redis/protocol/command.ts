/** What a command may be given. Text goes as UTF-8, and numbers in decimal. */
export type Argument = string | Uint8Array | number | bigint;

/** A command's name, encoded once, and what is done to its reply. */
export class Command {
  readonly name: string;
  /** The name as a bulk string. */
  readonly encoded: Uint8Array;
  /** Makes a reply the same under RESP2 as under RESP3. */
  readonly convert: ((reply: unknown) => unknown) | undefined;

  /** `name` is printable ASCII. */
  constructor(name: string, convert?: (reply: unknown) => unknown) {
    this.name = name;
    this.encoded = new TextEncoder().encode(`$${name.length}\r\n${name}\r\n`);
    this.convert = convert;
  }
}
