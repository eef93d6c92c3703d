// Up to a few dozen characters, a plain loop is cheaper than a call into the runtime's encoder.

/** The longest text worth giving to `copyAscii`. */
export const SHORT_TEXT = 32;

/** Copies `text` to `buffer` at `at`, and says whether it was all ASCII, and so copied right. */
export function copyAscii(text: string, buffer: Uint8Array, at: number): boolean {
  let seen = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    seen |= code;
    buffer[at + i] = code;
  }
  return seen < 0x80;
}
