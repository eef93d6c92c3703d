import { isBytes } from '../../io/bytes.js';
import { isIterable, kindOf } from '../../task/internal.js';
import type { Argument } from '../protocol/command.js';

/** The key of the method by which an object of your own becomes one argument. */
export const toArgument: unique symbol = Symbol.for('millrace.toArgument');

/** An object that says how it is stored. The method runs once, when the command is called. */
export interface Encodable {
  /** Gives the one argument that stands for this object. */
  [toArgument](): Argument;
}

/** One argument of a command. */
export type Value = Argument | Encodable;

/** One `T`, or an array, a `Set` or any other iterable of them. */
export type OneOrMany<T> = T | Iterable<T>;

/** One argument or a range of them. Text and bytes always count as one. */
export type Values = OneOrMany<Value>;

/** Names with their values: an object's own fields, a `Map`, or an iterable of pairs. */
export type Pairs<P> = object &
  (Iterable<readonly [Value, Value]> | { readonly [Name in keyof P]: Value });

/** One of a command's keywords, in either case. */
export type Word<W extends string> = W | Lowercase<W>;

/** A range that `call` sends as separate arguments. `spread` makes one. */
export class Spread implements Iterable<Argument> {
  readonly #items: readonly Argument[];

  /** @internal */
  constructor(items: readonly Argument[]) {
    this.#items = items;
  }

  /** Gives the arguments, in order. */
  [Symbol.iterator](): Iterator<Argument> {
    return this.#items[Symbol.iterator]();
  }
}

/**
 * Makes a range into separate arguments of `call`, however long it is: the elements of an array or
 * a `Set`, or the names and values, in turn, of a `Map` or an object.
 */
export function spread<P extends Iterable<Value> | Pairs<P>>(range: P): Spread {
  if (isSingle(range)) {
    const kind = isBytes(range) ? 'bytes' : kindOf(range);
    throw new TypeError(`spread: expected an array, a Set, a Map or an object, not ${kind}`);
  }
  const items: Argument[] = [];
  flatten(items, range, 'spread: the range');
  return new Spread(items);
}

/** `value` as JSON text, for `shape.json()` to read back. Throws if JSON has no form for it. */
export function json(value: unknown): string {
  const text = JSON.stringify(value) as string | undefined;
  if (text === undefined) throw new TypeError(`json: ${kindOf(value)} has no JSON form`);
  return text;
}

function isEncodable(value: unknown): value is Encodable {
  return typeof (value as Encodable | null | undefined)?.[toArgument] === 'function';
}

function isArgument(value: unknown): value is Argument {
  const type = typeof value;
  return type === 'string' || type === 'number' || type === 'bigint' || isBytes(value);
}

/** Whether `value` stands for one argument, right or wrong, rather than for a range. */
export function isSingle(value: unknown): boolean {
  return typeof value !== 'object' || value === null || isBytes(value) || isEncodable(value);
}

/** `value` as it goes on the wire. */
export function argumentOf(value: unknown, label: string): Argument {
  if (isArgument(value)) return value;
  const encodable = isEncodable(value);
  const encoded: unknown = encodable ? value[toArgument]() : value;
  if (isArgument(encoded)) return encoded;
  const verb = encodable ? 'must give, from [toArgument](),' : 'must be';
  throw new TypeError(`${label} ${verb} text, bytes, a number or a bigint, not ${kindOf(encoded)}`);
}

/** Appends a range's elements, or its names and values in turn. */
export function flatten(out: Argument[], range: object, label: string): void {
  // A forgotten `await`, or a Date, would otherwise pass for an object with no fields.
  if (!isIterable(range) && Object.prototype.toString.call(range) !== '[object Object]') {
    throw new TypeError(`${label} must be an array, a Set, a Map or an ordinary object`);
  }
  const element = `${label}: each element`;
  let paired: boolean | undefined;
  for (const item of isIterable(range) ? range : Object.entries(range)) {
    paired ??= Array.isArray(item);
    if (paired) {
      if (!Array.isArray(item) || item.length !== 2) {
        throw new TypeError(`${element} must be a pair of a name and a value`);
      }
      const [name, value] = item as unknown[];
      out.push(argumentOf(name, element));
      if (isArgument(value)) out.push(value);
      else out.push(argumentOf(value, typeof name === 'string' ? `${label}: "${name}"` : element));
    } else {
      out.push(argumentOf(item, element));
    }
  }
}

/** The arguments of `call`, as they go on the wire. */
export function wireArguments(name: unknown, args: readonly unknown[]): readonly Argument[] {
  if (args.every(isArgument)) return args;
  const out: Argument[] = [];
  const command = typeof name === 'string' ? name.toUpperCase() : 'call';
  for (const [i, arg] of args.entries()) {
    if (arg instanceof Spread) for (const item of arg) out.push(item);
    else out.push(argumentOf(arg, `${command}: argument ${i + 1}`));
  }
  return out;
}
