import type { ReplyNode } from '../protocol/nodes.js';
import { array, map, object, optional, record, set, tuple } from './containers.js';
import * as scalars from './scalars.js';
import { Shape } from './shape.js';
import type { StandardSchema } from './standard-schema.js';

const JSON_TEXT = new Shape('text', scalars.json);

function json<T = unknown>(schema?: StandardSchema<T>): Shape<T> {
  return schema === undefined ? (JSON_TEXT as Shape<T>) : JSON_TEXT.to(schema);
}

/** The shapes that `as` decodes replies into. Null fits only `optional`. */
export const shape = {
  /** A string, as UTF-8. A number gives its digits. */
  text: new Shape('text', scalars.text),
  /** A string, as it is stored. */
  bytes: new Shape('bytes', scalars.bytes),
  /** A number, or text that spells one. An integer that would be rounded does not fit. */
  number: new Shape('text', scalars.number),
  /** An integer, or text that spells one. */
  bigint: new Shape('text', scalars.bigint),
  /** 0 or 1, or `true` or `false`, as such or as text. */
  boolean: new Shape('text', scalars.boolean),
  /** JSON text, parsed. With no `schema` to check it, its type is taken on trust. */
  json,
  /** The given shape, or `null` for a null reply or a missing field. */
  optional,
  /** A list or a set, as an array. */
  array,
  /** A list or a set, as a `Set`. */
  set,
  /** A list of exactly these elements. */
  tuple,
  /** A map, or a list of names and values, as a `Map`. */
  map,
  /** The same, as an object with any fields. */
  record,
  /** The same, as an object with the given fields. Others are left out. */
  object,
  /** The reply as the protocol carries it: a flat list of nodes, attributes included. */
  nodes: new Shape('nodes', (nodes) => nodes as ReplyNode[]),
  /** As `nodes`, with `Buffer`s in place of text. */
  binaryNodes: new Shape('binaryNodes', (nodes) => nodes as ReplyNode<Buffer>[]),
  /** Builds nothing, and gives `undefined`. An error anywhere in the reply still fails the call. */
  ignore: new Shape('ignore', () => undefined),
} as const;
