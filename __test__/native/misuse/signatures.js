// What the addon says that it exports, read from its generated typings.
import { readFileSync } from 'node:fs';

const typings = readFileSync(new URL('../../../index.d.ts', import.meta.url), 'utf8');

/** How many arguments stand for a rest parameter. */
const REST = 6;

/** Each of `name: type, ...` as `{ name, type, optional }`. */
function fields(list) {
  return list.split(/,? *(?=(?:^|(?<=, |\n)) *(?:\.\.\.)?\w+\??: )/).flatMap((text) => {
    const [, rest, name, mark, type] = /(\.\.\.)?(\w+)(\?)?: (.*)/.exec(text) ?? [];
    if (name === undefined) return [];
    const optional = Boolean(rest || mark) || / \| (undefined|null)/.test(type);
    const bare = type.replace(/ \| (undefined|null)/g, '').trim();
    if (!rest) return [{ name, type: bare, optional }];
    return Array.from({ length: REST }, () => ({ name, type: bare.slice(0, -2), optional }));
  });
}

/** Reads `(parameters): result` or `(parameters) => result`. */
export function signature(text) {
  let end = 0;
  for (let depth = 0; end === 0 || depth > 0; end++) depth += { '(': 1, ')': -1 }[text[end]] ?? 0;
  return {
    parameters: fields(text.slice(1, end - 1)),
    result: text.slice(end).replace(/^(:| =>) /, ''),
  };
}

export const functions = Array.from(
  typings.matchAll(/^export declare function (\w+)(\(.*)$/gm),
  ([, name, text]) => ({ name, ...signature(text) }),
);

export const interfaces = new Map(
  Array.from(typings.matchAll(/^export interface (\w+) \{\n([^]*?)^\}/gm), ([, name, body]) => [
    name,
    fields(body.replace(/\/\*[^]*?\*\//g, '')),
  ]),
);
