/** One command of those in an encoded parcel. Its parts are views of those bytes. */
export interface EncodedCommand {
  readonly bytes: Buffer;
  /** Without the name. */
  readonly args: Buffer[];
}

/** Reads back what the encoder wrote, for the layers that need a request's keys. */
export function commandsIn(encoded: Uint8Array): EncodedCommand[] {
  const bytes = Buffer.from(encoded.buffer, encoded.byteOffset, encoded.length);
  const commands: EncodedCommand[] = [];
  let at = 0;
  const count = (): number => {
    let value = 0;
    for (at++; bytes[at] !== 0x0d; at++) value = 10 * value + bytes[at]! - 0x30;
    at += 2;
    return value;
  };
  while (at < bytes.length) {
    const start = at;
    const words: Buffer[] = [];
    for (let left = count(); left > 0; left--) {
      const size = count();
      words.push(bytes.subarray(at, at + size));
      at += size + 2;
    }
    commands.push({ bytes: bytes.subarray(start, at), args: words.slice(1) });
  }
  return commands;
}
