/**
 * How a reply is to be built. `text` and `bytes` give values that differ in their strings.
 * `nodes` and `binaryNodes` differ likewise, and give a flat list. `ignore` builds nothing but an error. `count` gives an array's length, after which its elements
 * come as replies of their own, each in its own form; that is how EXEC is read.
 */
export type Form = 'text' | 'bytes' | 'nodes' | 'binaryNodes' | 'ignore' | 'count';

/** What a caller wants made of a reply. */
export interface Reading {
  readonly form: Form;
  /** Runs last. What it throws fails that call alone. */
  readonly decode: ((reply: unknown) => unknown) | undefined;
}

export const AS_TEXT: Reading = { form: 'text', decode: undefined };
export const AS_BYTES: Reading = { form: 'bytes', decode: undefined };
export const IGNORED: Reading = { form: 'ignore', decode: undefined };

/** `reading`, for a command whose reply would not survive as text. */
export function withBytes(reading: Reading): Reading {
  return reading.form === 'text' ? { form: 'bytes', decode: reading.decode } : reading;
}
