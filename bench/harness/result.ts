import type { Row } from './row.js';
import type { Summary } from './summary.js';

/** One row, as measured under one version of Node. */
export interface Result extends Summary, Pick<Row, 'work' | 'unit' | 'metric' | 'floor' | 'goal'> {
  name: string;
  section: string;
  node: string;
  machine: string;
  seconds: number;
  rounds: number;
  warmup: number;
  /** Too few rounds or peers to hold against a floor. */
  partial: boolean;
}

/** `v20.20.2` is `Node 20`. */
export function nodeName({ node }: Result): string {
  return `Node ${Number.parseInt(node.slice(1))}`;
}

/** The versions of Node among the results, oldest first. */
export function nodeNames(results: Result[]): string[] {
  return [...new Set(results.map(nodeName))].sort();
}

/** Adds a result, in place of any for the same row and version of Node. */
export function replacing(results: Result[], result: Result): Result[] {
  const same = (each: Result) => each.name === result.name && nodeName(each) === nodeName(result);
  return [...results.filter((each) => !same(each)), result];
}

/** The results of one row, in the order of `nodeNames`. */
export type Series = [Result, ...Result[]];

/**
 * The series of each named row, in that order.
 * @throws unless every row has a ratio under every version of Node.
 */
export function arrange(results: Result[], rows: string[]): Series[] {
  const nodes = nodeNames(results);
  const find = (row: string, node: string) =>
    results.find((each) => each.name === row && nodeName(each) === node && each.verdict);
  const missing = rows.filter((row) => !nodes[0] || nodes.some((node) => !find(row, node)));
  if (missing.length > 0) {
    throw new Error(`nothing is published until these have run: --update ${missing.join(' ')}`);
  }
  return rows.map((row) => nodes.map((node) => find(row, node)!) as Series);
}
