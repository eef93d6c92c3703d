// Shapes that are made of other shapes.
import { checkOptions } from '../../task/internal.js';
import { pairsOf } from '../protocol/pairs.js';
import { Misfit } from './misfit.js';
import { text } from './scalars.js';
import { Shape, shapeOf, type Decoded, type ShapeLike } from './shape.js';

type Decode = (reply: unknown) => unknown;

function compose<T>(
  name: string,
  parts: readonly unknown[],
  make: (...decoders: Decode[]) => Decode,
): Shape<T> {
  const readings = parts.map((part) => shapeOf(`shape.${name}`, part).reading);
  if (readings.some(({ form }) => form !== 'text' && form !== 'bytes')) {
    throw new TypeError(`shape.${name}: nodes and ignore are for a whole reply, not a part of one`);
  }
  const form = readings.some(({ form }) => form === 'bytes') ? 'bytes' : 'text';
  return new Shape(form, make(...readings.map(({ decode }) => decode!)) as (reply: unknown) => T);
}

function at(step: string | number, decode: Decode, reply: unknown): unknown {
  try {
    return decode(reply);
  } catch (error) {
    throw Misfit.within(step, error);
  }
}

function isMap(reply: unknown): reply is object {
  return (
    typeof reply === 'object' && reply !== null && Object.getPrototypeOf(reply) === Object.prototype
  );
}

function elements(reply: unknown, decode: Decode): unknown[] {
  if (!Array.isArray(reply)) throw Misfit.expected('a list', reply);
  return reply.map((item, i) => at(i, decode, item));
}

/** A map comes as an object, as names and values in turn, or as a list of pairs. */
function entries(reply: unknown, key: Decode, value: Decode): [unknown, unknown][] {
  let items: readonly unknown[];
  if (isMap(reply)) items = pairsOf(reply);
  else if (!Array.isArray(reply)) throw Misfit.expected('a map', reply);
  else
    items = reply.every((item) => Array.isArray(item) && item.length === 2) ? reply.flat() : reply;
  if (items.length % 2 !== 0) throw Misfit.expected('a map', reply);
  const pairs: [unknown, unknown][] = [];
  for (let i = 0; i < items.length; i += 2) {
    pairs.push([at(i / 2, key, items[i]), at(i / 2, value, items[i + 1])]);
  }
  return pairs;
}

export function optional<S extends ShapeLike>(shape: S): Shape<Decoded<S> | null> {
  return compose(
    'optional',
    [shape],
    (decode) => (reply) => (reply == null ? null : decode(reply)),
  );
}

export function array<S extends ShapeLike>(element: S): Shape<Decoded<S>[]> {
  return compose('array', [element], (decode) => (reply) => elements(reply, decode));
}

export function set<S extends ShapeLike>(element: S): Shape<Set<Decoded<S>>> {
  return compose('set', [element], (decode) => (reply) => new Set(elements(reply, decode)));
}

export function tuple<S extends ShapeLike[]>(
  ...shapes: S
): Shape<{ [I in keyof S]: Decoded<S[I]> }> {
  return compose('tuple', shapes, (...decoders) => (reply) => {
    if (!Array.isArray(reply) || reply.length !== decoders.length) {
      throw Misfit.expected(`a list of ${decoders.length}`, reply);
    }
    return decoders.map((decode, i) => at(i, decode, reply[i]));
  });
}

export function map<K extends ShapeLike, V extends ShapeLike>(
  key: K,
  value: V,
): Shape<Map<Decoded<K>, Decoded<V>>> {
  return compose('map', [key, value], (k, v) => (reply) => new Map(entries(reply, k, v)));
}

export function record<V extends ShapeLike>(value: V): Shape<Record<string, Decoded<V>>> {
  return compose('record', [value], (v) => (reply) => Object.fromEntries(entries(reply, text, v)));
}

export function object<F extends Record<string, ShapeLike>>(
  fields: F,
): Shape<{ [Name in keyof F]: Decoded<F[Name]> }> {
  checkOptions('shape.object', fields ?? null);
  const names = Object.keys(fields);
  return compose('object', Object.values(fields), (...decoders) => (reply) => {
    const found = new Map(entries(reply, text, (value) => value));
    return Object.fromEntries(
      names.map((name, i) => [name, at(name, decoders[i]!, found.get(name))]),
    );
  });
}
