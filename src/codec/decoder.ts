import { deserialize } from 'node:v8';
import { ProtocolError } from '../native/errors.js';
import type { Memory } from '../native/threads.js';
import * as tag from './format.js';
import { recallKeys, rememberKeys } from './keys.js';

/** Gives this thread's object for an end of a shared channel. */
export type OpenEnd = (name: number, role: number) => unknown;

// Short strings repeat from one message to the next, and finding one is cheaper than making it.
const recentText: string[] = Array.from({ length: 512 }, () => '');

/** Reads what an `Encoder` has written. It runs none of the user's code. */
export class Decoder {
  readonly #memory: Memory;
  readonly #openEnd: OpenEnd;
  readonly #attached: readonly unknown[] | undefined;
  #objects: unknown[] | undefined = undefined;
  #at: number;

  constructor(memory: Memory, at: number, openEnd: OpenEnd, attached?: readonly unknown[]) {
    this.#memory = memory;
    this.#at = at;
    this.#openEnd = openEnd;
    this.#attached = attached;
  }

  word(): number {
    return this.#memory.view.getInt32(this.#skip(4), true);
  }

  value(): unknown {
    const kind = this.#byte();
    switch (kind) {
      case tag.INT32:
        return this.word();
      case tag.SHORT_TEXT:
        return this.#shortText();
      case tag.DOUBLE:
        return this.#double();
      case tag.OBJECT:
        return this.#fields(this.#meet({}));
      case tag.UNDEFINED:
        return undefined;
      case tag.NULL:
        return null;
      case tag.FALSE:
        return false;
      case tag.TRUE:
        return true;
      case tag.VIEW: {
        const bytes = this.#block();
        const index = this.#byte();
        return this.#meet(index === 0 ? bytes : new tag.VIEWS[index]!(bytes.buffer));
      }
      case tag.ARRAY: {
        const array = this.#meet<unknown[]>([]);
        for (let left = this.word(); left > 0; left--) array.push(this.value());
        return array;
      }
      default:
        return this.#rare(kind);
    }
  }

  #rare(kind: number): unknown {
    switch (kind) {
      case tag.LATIN1:
      case tag.UTF16: {
        const start = this.#skip(this.word());
        return this.#memory.text.toString(
          kind === tag.UTF16 ? 'utf16le' : 'latin1',
          start,
          this.#at,
        );
      }
      case tag.BIGINT: {
        const digits = this.value() as string;
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case tag.REFERENCE:
        return this.#objects![this.word()];
      case tag.IRREGULAR_ARRAY: {
        const array = this.#fields(this.#meet<unknown[]>([]));
        array.length = this.word() >>> 0;
        return array;
      }
      case tag.DATE:
        return this.#meet(new Date(this.#double()));
      case tag.MAP: {
        const map = this.#meet(new Map());
        for (let left = this.word(); left > 0; left -= 2) map.set(this.value(), this.value());
        return map;
      }
      case tag.SET: {
        const set = this.#meet(new Set());
        for (let left = this.word(); left > 0; left--) set.add(this.value());
        return set;
      }
      case tag.ARRAY_BUFFER:
        return this.#meet(this.#block().buffer);
      case tag.ERROR:
        return this.#error();
      case tag.SERIALIZED:
        return this.#meet(deserialize(this.#block()));
      case tag.CHANNEL_END: {
        const role = this.word();
        return this.#meet(this.#openEnd(this.#double(), role));
      }
      case tag.ATTACHED:
        return this.#meet(this.#attached![this.word()]);
      default:
        throw new ProtocolError(`a value from another thread has the unknown tag ${kind}`);
    }
  }

  #meet<T>(object: T): T {
    if (this.#objects === undefined) this.#objects = [object];
    else this.#objects.push(object);
    return object;
  }

  #skip(count: number): number {
    const at = this.#at;
    this.#at = at + count;
    return at;
  }

  #byte(): number {
    return this.#memory.bytes[this.#at++]!;
  }

  #double(): number {
    return this.#memory.view.getFloat64(this.#skip(8), true);
  }

  #block(): Uint8Array<ArrayBuffer> {
    const length = this.word();
    // Unlike `slice`, this does not zero the new memory first.
    return new Uint8Array(new Uint8Array(this.#memory.buffer, this.#skip(length), length));
  }

  #shortText(): string {
    const { bytes } = this.#memory;
    const length = this.#byte();
    const start = this.#skip(length);
    if (length === 0) return '';
    const middle = bytes[start + (length >> 1)]!;
    const hash = ((length * 31 + bytes[start]!) * 31 + middle) * 31 + bytes[this.#at - 1]!;
    const slot = hash & (recentText.length - 1);
    const recent = recentText[slot]!;
    let same = recent.length === length;
    for (let i = 0; same && i < length; i++) same = recent.charCodeAt(i) === bytes[start + i];
    if (same) return recent;
    let text = '';
    // Up to this length, V8 joins strings flat.
    if (length > 12) text = this.#memory.text.toString('latin1', start, this.#at);
    else for (let i = 0; i < length; i++) text += String.fromCharCode(bytes[start + i]!);
    return (recentText[slot] = text);
  }

  #keys(): readonly string[] {
    const size = this.word();
    const start = this.#skip(size);
    return recallKeys(this.#memory, start, size) ?? this.#newKeys(start, size);
  }

  #newKeys(start: number, size: number): string[] {
    const [keys, end] = [[] as string[], start + size];
    // No tag of text is 0, which is the padding.
    for (this.#at = start; this.#at < end && this.#memory.bytes[this.#at] !== 0;) {
      keys.push(this.value() as string);
    }
    this.#at = end;
    rememberKeys(this.#memory, start, size, keys);
    return keys;
  }

  #fields<T extends object>(object: T): T {
    const keys = this.#keys();
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i]!;
      const value = this.value();
      if (key === '__proto__') define(object, key, value, true);
      else assign(object, key, value);
    }
    return object;
  }

  #error(): Error {
    const error = this.#meet(new Error());
    delete error.stack;
    Object.setPrototypeOf(error, tag.ERRORS[this.word()]!.prototype);
    const name = this.value();
    if (error.name !== name) define(error, 'name', name, false);
    for (let enumerable = this.value(); enumerable !== null; enumerable = this.value()) {
      define(error, this.value() as string, this.value(), enumerable as boolean);
    }
    return error;
  }
}

function assign(object: object, key: string, value: unknown): void {
  try {
    (object as Record<string, unknown>)[key] = value;
  } catch {
    // The name is also a frozen prototype's, as `constructor` may be.
    define(object, key, value, true);
  }
}

function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}
