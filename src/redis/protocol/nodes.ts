import * as layout from '../../native/layout.js';
import type { ReplySink } from './builder.js';
import { Leaves } from './leaves.js';
import type { ReplyError } from './reply-error.js';
import { Walk } from './walk.js';

const { ATTRIBUTE, CHUNK, ERROR, MAP, STREAMED_STRING, TAG_MASK } = layout;

interface NodeOf<Type, Value> {
  type: Type;
  /** The elements of an array or a set, or the pairs of a map or an attribute. Otherwise 0. */
  size: number;
  /** 0 for the reply itself, and for an attribute of it. */
  depth: number;
  value: Value;
}

/**
 * One element of a reply, in a flat list where each aggregate comes before its children, and each
 * attribute before the element that it describes.
 */
export type ReplyNode<Text = string> =
  | NodeOf<'string' | 'verbatim', Text>
  | NodeOf<'status' | 'error', string>
  | NodeOf<'integer', number | bigint>
  | NodeOf<'double', number>
  | NodeOf<'bigNumber', bigint>
  | NodeOf<'boolean', boolean>
  | NodeOf<'null', null>
  | NodeOf<'array' | 'set' | 'map' | 'attribute', undefined>;

const TYPES: Readonly<Record<number, ReplyNode['type']>> = {
  [layout.BULK]: 'string',
  [layout.SIMPLE]: 'status',
  [layout.VERBATIM]: 'verbatim',
  [layout.ERROR]: 'error',
  [layout.BIG_NUMBER]: 'bigNumber',
  [layout.INTEGER]: 'integer',
  [layout.WIDE_INTEGER]: 'integer',
  [layout.DOUBLE]: 'double',
  [layout.BOOLEAN]: 'boolean',
  [layout.NULL]: 'null',
  [layout.ARRAY]: 'array',
  [layout.SET]: 'set',
  [layout.MAP]: 'map',
  [layout.ATTRIBUTE]: 'attribute',
  [layout.STREAMED_STRING]: 'string',
};

type Node = NodeOf<ReplyNode['type'], unknown>;

/** Lists a reply's nodes. Sizes are counted, so a streamed reply looks like any other. */
export class NodeLister extends Walk {
  readonly #sink: ReplySink;
  readonly #leaves = new Leaves();
  #nodes: Node[] = [];
  /** The indexes of the open aggregates. */
  readonly #open: number[] = [];
  #chunks: Buffer[] = [];
  #binary = false;
  #error: ReplyError | undefined = undefined;
  /** Where the attributes begin that describe nothing yet. */
  #unclaimed: number | undefined = undefined;
  readonly #unclaimedOutside: (number | undefined)[] = [];

  /** The nodes of the reply so far. */
  get list(): readonly Node[] {
    return this.#nodes;
  }

  constructor(sink: ReplySink) {
    super();
    this.#sink = sink;
  }

  interrupt(): void {
    if (this.#unclaimed !== undefined) this.#nodes.length = this.#unclaimed;
    this.#unclaimed = undefined;
  }

  protected leaf(input: Buffer, word: number, a: number, b: number, depth: number): void {
    const tag = word & TAG_MASK;
    if (tag === CHUNK) {
      this.#chunks.push(this.#leaves.scalar(input, word, a, b, true) as Buffer);
      return;
    }
    const node = this.#add(tag, depth);
    const value = this.#leaves.scalar(input, word, a, b, this.#binary);
    node.value = tag === ERROR ? (value as ReplyError).reply : value;
    if (tag === ERROR && depth === 0) this.#error = value as ReplyError;
  }

  protected open(tag: number, depth: number): void {
    const index = this.#nodes.length;
    if (tag === ATTRIBUTE) this.#unclaimedOutside.push(this.#unclaimed ?? index);
    this.#add(tag, depth);
    this.#open.push(index);
  }

  protected close(tag: number): void {
    const node = this.#nodes[this.#open.pop()!]!;
    if (tag === MAP || tag === ATTRIBUTE) node.size /= 2;
    this.#unclaimed = tag === ATTRIBUTE ? this.#unclaimedOutside.pop() : undefined;
    if (tag !== STREAMED_STRING) return;
    node.value = this.#leaves.joined(this.#chunks, this.#binary);
    this.#chunks = [];
  }

  protected finish(): void {
    const nodes = this.#nodes;
    const failure = this.#error ?? this.#leaves.failure;
    this.#nodes = [];
    this.#error = this.#leaves.failure = undefined;
    this.#sink.reply(nodes, failure);
  }

  #add(tag: number, depth: number): Node {
    if (depth === 0) this.#binary = this.#sink.form() === 'binaryNodes';
    else if (tag !== ATTRIBUTE) this.#nodes[this.#open[depth - 1]!]!.size++;
    const node: Node = { type: TYPES[tag]!, size: 0, depth, value: undefined };
    this.#nodes.push(node);
    this.#unclaimed = undefined;
    return node;
  }
}
