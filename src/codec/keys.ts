// The keys of an object, as one block: its size, then each key as text, then zeros up to a whole
// word. Most objects have the keys of one just before them, so each side remembers recent blocks,
// and copies or compares a word at a time instead of spelling each key out.
import type { Memory } from '../native/threads.js';
import type { Writer } from './writer.js';

const SLOTS = 64;
const MAX_REMEMBERED_SIZE = 256;

interface Block {
  readonly keys: readonly string[];
  readonly words: readonly number[];
}

const NONE: Block = { keys: [], words: [] };
const written: Block[] = Array.from({ length: SLOTS }, () => NONE);
const read: Block[] = Array.from({ length: SLOTS }, () => NONE);

function blockAt({ view }: Memory, start: number, size: number, keys: readonly string[]): Block {
  const words: number[] = [];
  for (let at = start; at < start + size; at += 4) words.push(view.getInt32(at, true));
  return { keys, words };
}

function areSame(some: readonly string[], others: readonly string[]): boolean {
  if (some.length !== others.length) return false;
  for (let i = 0; i < some.length; i++) if (some[i] !== others[i]) return false;
  return true;
}

export function writeKeys(writer: Writer, keys: readonly string[]): void {
  if (keys.length === 0) return writer.word(0);
  const last = keys[keys.length - 1]!;
  const slot = ((keys.length * 31 + last.length) * 31 + last.charCodeAt(0)) & (SLOTS - 1);
  const { keys: known, words } = written[slot]!;
  if (areSame(known, keys)) {
    const at = writer.claim(4 + 4 * words.length);
    const { view } = writer.memory;
    view.setInt32(at, 4 * words.length, true);
    for (let i = 0; i < words.length; i++) view.setInt32(at + 4 + 4 * i, words[i]!, true);
    return;
  }
  const start = writer.claim(4) + 4;
  for (let i = 0; i < keys.length; i++) writer.text(keys[i]!);
  while ((writer.length - start) % 4 !== 0) writer.byte(0);
  const size = writer.length - start;
  writer.memory.view.setInt32(start - 4, size, true);
  if (size <= MAX_REMEMBERED_SIZE) written[slot] = blockAt(writer.memory, start, size, keys);
}

function slotOf({ view }: Memory, start: number, size: number): number {
  const ends = view.getInt32(start, true) ^ view.getInt32(start + size - 4, true);
  return (Math.imul(ends + size, 0x9e3779b1) >>> 16) & (SLOTS - 1);
}

/** The keys in the block whose text is at `start`, if it has been read lately. */
export function recallKeys(
  memory: Memory,
  start: number,
  size: number,
): readonly string[] | undefined {
  if (size === 0) return NONE.keys;
  const { keys, words } = read[slotOf(memory, start, size)]!;
  if (4 * words.length !== size) return undefined;
  const { view } = memory;
  for (let i = 0; i < words.length; i++) {
    if (words[i] !== view.getInt32(start + 4 * i, true)) return undefined;
  }
  return keys;
}

export function rememberKeys(memory: Memory, start: number, size: number, keys: string[]): void {
  if (size > MAX_REMEMBERED_SIZE) return;
  read[slotOf(memory, start, size)] = blockAt(memory, start, size, keys);
}
