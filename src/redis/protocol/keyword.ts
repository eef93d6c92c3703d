import { isBytes } from '../../io/bytes.js';

/** An argument as the server reads a keyword: in any case, and only as far as a NUL. */
export function keyword(arg: unknown): string {
  const text = isBytes(arg) ? String.fromCharCode(...arg.subarray(0, 32)) : arg;
  return typeof text === 'string' ? text.slice(0, 32).split('\0')[0]!.toUpperCase() : '';
}
