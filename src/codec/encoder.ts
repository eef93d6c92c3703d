import { types } from 'node:util';
import { serialize } from 'node:v8';
import { LimitError } from '../native/errors.js';
import * as tag from './format.js';
import { isHostObject } from './host.js';
import { writeKeys } from './keys.js';
import { movedWith } from './transfer.js';
import { Writer } from './writer.js';

/** What only `postMessage` can carry. */
export interface Attachments {
  readonly items: unknown[];
  readonly moved: object[];
}

/** Up to this many objects, searching a list beats keeping a map. */
const FEW_OBJECTS = 16;

let spare: Encoder | undefined;

/** Writes values as `structuredClone` would copy them. */
export class Encoder extends Writer {
  /** The channel ends that have been written. */
  ends: tag.Portable[] | undefined = undefined;
  attachments: Attachments | undefined = undefined;
  #mayAttach = false;
  readonly #few: (object | undefined)[] = Array.from({ length: FEW_OBJECTS });
  #many: Map<object, number> | undefined = undefined;
  #objects = 0;

  /** An encoder until `release`. A getter may send while its own object is being written. */
  static acquire(mayAttach: boolean): Encoder {
    const encoder = spare ?? new Encoder();
    spare = undefined;
    encoder.#mayAttach = mayAttach;
    return encoder;
  }

  release(): void {
    this.clear();
    this.separate();
    this.attachments = undefined;
    // oxlint-disable-next-line typescript/no-this-alias -- it goes back on the shelf
    spare = this;
  }

  /** Makes what follows a message of its own, which refers to nothing before it. */
  separate(): void {
    this.#forgetFrom(0);
    this.ends = undefined;
  }

  /** @throws {TypeError} if the value cannot be cloned. */
  value(value: unknown, depth = 0): void {
    if (typeof value === 'number') {
      if (Object.is(value | 0, value)) return this.tagged(tag.INT32, value);
      this.byte(tag.DOUBLE);
      this.double(value);
    } else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'object') {
      if (value === null) this.byte(tag.NULL);
      else this.#object(value, depth + 1);
    } else if (typeof value === 'boolean') this.byte(value ? tag.TRUE : tag.FALSE);
    else if (value === undefined) this.byte(tag.UNDEFINED);
    else if (typeof value === 'bigint') {
      this.byte(tag.BIGINT);
      this.text(value.toString(16));
    } else {
      const name = typeof value === 'function' ? value.name : (value as symbol).description;
      throw new TypeError(`the ${typeof value} ${name || '(anonymous)'} cannot be cloned`);
    }
  }

  #object(value: object, depth: number): void {
    const number = this.#meet(value);
    if (number >= 0) return this.tagged(tag.REFERENCE, number);
    if (depth > tag.MAX_DEPTH) {
      throw new LimitError(`a value nested more than ${tag.MAX_DEPTH} deep cannot be cloned`);
    }
    if (Array.isArray(value)) return this.#array(value, depth);
    if (ArrayBuffer.isView(value)) return this.#view(value);
    if (Object.getPrototypeOf(value) === Object.prototype) this.#fields(value, depth);
    else this.#instance(value, depth);
  }

  /** The object's number, or -1 if this is the first meeting. */
  #meet(value: object): number {
    const count = this.#objects;
    for (let i = 0; i < count && i < FEW_OBJECTS; i++) if (this.#few[i] === value) return i;
    if (count < FEW_OBJECTS) this.#few[count] = value;
    else {
      const number = (this.#many ??= new Map()).get(value);
      if (number !== undefined) return number;
      this.#many.set(value, count);
    }
    this.#objects++;
    return -1;
  }

  #forgetFrom(first: number): void {
    for (let i = first; i < this.#objects && i < FEW_OBJECTS; i++) this.#few[i] = undefined;
    if (first <= FEW_OBJECTS) this.#many = undefined;
    else this.#many?.forEach((number, value, many) => number >= first && many.delete(value));
    this.#objects = first;
  }

  #fields(value: object, depth: number): void {
    const keys = Object.keys(value);
    this.byte(tag.OBJECT);
    writeKeys(this, keys);
    for (let i = 0; i < keys.length; i++) {
      this.value((value as Record<string, unknown>)[keys[i]!], depth);
    }
  }

  #array(array: unknown[], depth: number): void {
    const { length } = array;
    const values = Object.values(array);
    let regular = values.length === length;
    for (let i = 0; regular && i < length; i++) regular = i in array;
    if (regular) return this.#list(tag.ARRAY, values, depth);
    // The values have been read already, and a getter must run only once.
    const keys = Object.keys(array);
    if (keys.length !== values.length) {
      throw new TypeError('an array that changes as it is read cannot be cloned');
    }
    this.byte(tag.IRREGULAR_ARRAY);
    writeKeys(this, keys);
    for (let i = 0; i < values.length; i++) this.value(values[i], depth);
    this.word(length);
  }

  #list(kind: number, values: unknown[], depth: number): void {
    this.tagged(kind, values.length);
    for (let i = 0; i < values.length; i++) this.value(values[i], depth);
  }

  #view(view: ArrayBufferView): void {
    const { buffer } = view;
    if (!(buffer instanceof ArrayBuffer) && types.isSharedArrayBuffer(buffer)) {
      return this.#foreign(view);
    }
    if (this.#mayAttach && movedWith(view) !== undefined) return this.#foreign(view);
    if (view instanceof Uint8Array) {
      this.block(tag.VIEW, view);
      return this.byte(0);
    }
    const name = (view as Uint8Array)[Symbol.toStringTag];
    const index = tag.VIEWS.findIndex((View) => View.name === name);
    if (index < 0) return this.#foreign(view);
    this.block(tag.VIEW, new Uint8Array(buffer, view.byteOffset, view.byteLength));
    this.byte(index);
  }

  #instance(value: object, depth: number): void {
    const end = (value as { [tag.PORTABLE]?: tag.Portable })[tag.PORTABLE];
    if (end !== undefined) {
      (this.ends ??= []).push(end);
      this.tagged(tag.CHANNEL_END, end.role);
      this.double(end.name);
    } else if (types.isDate(value)) {
      this.byte(tag.DATE);
      this.double(Date.prototype.getTime.call(value));
    } else if (types.isMap(value)) {
      this.#list(tag.MAP, [...Map.prototype.entries.call(value)].flat(), depth);
    } else if (types.isSet(value)) {
      this.#list(tag.SET, [...Set.prototype.values.call(value)], depth);
    } else if (value instanceof Error || types.isNativeError(value)) this.#error(value, depth);
    else if (this.#mayAttach && movedWith(value) !== undefined) this.#foreign(value);
    else if (types.isArrayBuffer(value) && !(value as { resizable?: boolean }).resizable) {
      this.block(tag.ARRAY_BUFFER, new Uint8Array(value));
    } else if (types.isRegExp(value) || types.isBoxedPrimitive(value)) this.#serialized(value);
    else if (Object.prototype.toString.call(value) !== '[object Object]' || isHostObject(value)) {
      this.#foreign(value);
    } else this.#fields(value, depth);
  }

  #error(error: Error, depth: number): void {
    const own = tag.ERRORS.findLastIndex(({ prototype }) => prototype.isPrototypeOf(error));
    // An error from another realm has none of our classes, but has its name.
    const index = own >= 0 ? own : tag.ERRORS.findIndex(({ name }) => name === error.name);
    this.tagged(tag.ERROR, Math.max(0, index));
    this.text(String(error.name));
    const keys = new Set(Object.getOwnPropertyNames(error));
    if (error.message !== '') keys.add('message');
    const mayAttach = this.#mayAttach;
    this.#mayAttach = false;
    for (const key of keys) {
      const [length, objects, ends] = [this.length, this.#objects, this.ends?.slice()];
      try {
        this.byte(Object.prototype.propertyIsEnumerable.call(error, key) ? tag.TRUE : tag.FALSE);
        this.text(key);
        this.value(error[key as keyof Error], depth);
      } catch {
        // A field that cannot be cloned must not hide the error that carries it.
        this.length = length;
        this.ends = ends;
        this.#forgetFrom(objects);
      }
    }
    this.#mayAttach = mayAttach;
    this.byte(tag.NULL);
  }

  #foreign(value: object): void {
    if (!this.#mayAttach) return this.#serialized(value);
    const { items, moved } = (this.attachments ??= { items: [], moved: [] });
    const moving = movedWith(value);
    if (moving !== undefined && !moved.includes(moving)) moved.push(moving);
    this.tagged(tag.ATTACHED, items.push(value) - 1);
  }

  #serialized(value: object): void {
    if (types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value)) {
      throw new TypeError('shared memory cannot be cloned here; pass it as an argument of a job');
    }
    if (isHostObject(value)) {
      const { name } = value.constructor;
      throw new TypeError(`the ${name} cannot be cloned here; pass it as an argument of a job`);
    }
    let bytes: Buffer;
    try {
      bytes = serialize(value);
    } catch (cause) {
      const what = Object.prototype.toString.call(value).slice('[object '.length, -1);
      throw new TypeError(`the ${what} cannot be cloned`, { cause });
    }
    this.block(tag.SERIALIZED, bytes);
  }
}

/** The bytes of one value that has no attachments. */
export function encode(value: unknown): Uint8Array<ArrayBuffer> {
  const encoder = Encoder.acquire(false);
  try {
    encoder.value(value);
    return encoder.copy();
  } finally {
    encoder.release();
  }
}
