import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { kindOf } from '../task/internal.js';
import { quote } from './path/names.js';

/** The text of `bytes[start..end]`; undefined if it is not valid and may not be patched up. */
export type Decode = (bytes: Buffer, start: number, end: number) => string | undefined;

const ALIASES = new Map([
  ['utf8', 'utf-8'],
  ['utf16', 'utf-16'],
  ['utf16le', 'utf-16le'],
  ['utf16be', 'utf-16be'],
  ['ucs2', 'utf-16le'],
  ['binary', 'latin1'],
]);

// The longer marks come first, since UTF-32's begins with UTF-16's.
const MARKS: readonly (readonly [string, Buffer])[] = [
  ['utf-32le', Buffer.from([0xff, 0xfe, 0, 0])],
  ['utf-32be', Buffer.from([0, 0, 0xfe, 0xff])],
  ['utf-8', Buffer.from([0xef, 0xbb, 0xbf])],
  ['utf-16le', Buffer.from([0xff, 0xfe])],
  ['utf-16be', Buffer.from([0xfe, 0xff])],
];

/** The standard name of an encoding. `latin1` is as in `Buffer`; `utf-16` has no order yet. */
export function encodingNamed(caller: string, label: unknown): string {
  if (typeof label !== 'string') {
    throw new TypeError(`${caller}: encoding must be a string, not ${kindOf(label)}`);
  }
  const spelled = label.trim().toLowerCase();
  const name = ALIASES.get(spelled) ?? spelled;
  if (name === 'utf-8' || name === 'utf-16' || name === 'latin1') return name;
  try {
    return new TextDecoder(name).encoding;
  } catch (cause) {
    const advice = 'it takes the labels of TextDecoder, such as "utf-16le" or "windows-1252"';
    throw new RangeError(`${caller}: unknown encoding ${quote(label)}; ${advice}`, { cause });
  }
}

export function decoderOf(encoding: string, fatal: boolean): Decode {
  if (encoding === 'utf-8') return fatal ? decodeUtf8 : patchUtf8;
  if (encoding === 'latin1') return (bytes, start, end) => bytes.toString('latin1', start, end);
  const options = { fatal, ignoreBOM: true };
  let decoder = new TextDecoder(encoding, options);
  return (bytes, start, end) => {
    try {
      // Unless it is streaming, some versions of Node decode windows-1252 as ISO 8859-1.
      return decoder.decode(bytes.subarray(start, end), { stream: true }) + decoder.decode();
    } catch {
      decoder = new TextDecoder(encoding, options);
      return undefined;
    }
  };
}

// With no encoding named, `toString` goes straight to UTF-8.
function patchUtf8(bytes: Buffer, start: number, end: number): string {
  return bytes.toString(undefined, start, end);
}

// V8 answers `includes` without a search when the string has no character above U+00FF.
function decodeUtf8(bytes: Buffer, start: number, end: number): string | undefined {
  const text = patchUtf8(bytes, start, end);
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)) ? undefined : text;
}

/** The encoding that the byte-order mark at the start of `bytes` stands for, and its size. */
export function markOf(bytes: Buffer): { encoding: string; size: number } | undefined {
  const found = MARKS.find(([, mark]) => mark.every((byte, i) => bytes[i] === byte));
  return found && { encoding: found[0], size: found[1].length };
}

/**
 * The order of UTF-16 that `bytes` plainly are: in most pairs the same one is zero, and in none the
 * other. `offset` is their position in the stream.
 */
export function plainUtf16(bytes: Buffer, offset: number): string | undefined {
  const sample = bytes.subarray(0, 256);
  let even = 0;
  let odd = 0;
  for (let at = sample.indexOf(0); at !== -1; at = sample.indexOf(0, at + 1)) {
    if ((offset + at) % 2 === 0) even++;
    else odd++;
  }
  if (Math.min(even, odd) > 0 || even + odd < Math.max(2, sample.length / 4)) return undefined;
  return odd > 0 ? 'utf-16le' : 'utf-16be';
}
