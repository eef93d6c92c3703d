import { checkFunction, kindOf } from '../../task/internal.js';
import { plain } from '../commands/conversions.js';
import type { Form, Reading } from '../protocol/reading.js';
import { isStandardSchema, validate, type StandardSchema } from './standard-schema.js';

/** How a reply is decoded into a `T`. The members of `shape` make them. */
export class Shape<T> {
  /** @internal */
  readonly reading: Reading;
  readonly #decode: (reply: unknown) => T;

  /** @internal */
  constructor(form: Form, decode: (reply: unknown) => T) {
    this.reading = { form, decode };
    this.#decode = decode;
  }

  /**
   * This shape, and then `next`: a function of your own, or a Standard Schema validator. What it
   * throws or refuses fails that call with `DECODE`.
   */
  to<U>(next: StandardSchema<U>): Shape<U>;
  to<U>(next: (value: T) => U): Shape<U>;
  to<U>(next: StandardSchema<U> | ((value: T) => U)): Shape<U> {
    const decode = this.#decode;
    // Some validators are functions too.
    if (isStandardSchema(next)) {
      return new Shape(this.reading.form, (reply) =>
        validate(next as StandardSchema<U>, decode(reply)),
      );
    }
    checkFunction('to: the next step', next);
    return new Shape(this.reading.form, (reply) => (next as (value: T) => U)(decode(reply)));
  }
}

/** A shape, or a validator, which is given the reply with its strings as text. */
export type ShapeLike = Shape<unknown> | StandardSchema;

/** What a shape or a validator gives. */
export type Decoded<S> =
  S extends Shape<infer T> ? T : S extends StandardSchema<infer T> ? T : never;

export function shapeOf(caller: string, given: unknown): Shape<unknown> {
  if (given instanceof Shape) return given;
  // A neighbour in a larger shape may have asked for bytes.
  if (isStandardSchema(given)) return new Shape('text', plain).to(given);
  throw new TypeError(`${caller}: expected a shape or a Standard Schema, not ${kindOf(given)}`);
}
