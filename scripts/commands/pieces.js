// From a command's grammar to its method's parameters. What a command needs is positional, what
// has a keyword is an option, and counts such as `numkeys` are worked out. Each piece has its
// TypeScript type, and the code that sends it, in the terms of src/redis/commands/syntax.ts.

/** @import { Grammar } from './survey.js' */

/**
 * @typedef {{ code: string, type: string }} Writer
 * @typedef {{ name: string, type: string, optional: boolean, keyed: boolean }} Input
 * @typedef {{ code: string, inputs: Input[] }} Piece
 */

const COUNTS = new Set(['numkeys', 'numfields', 'num-vertices']);
const RENAMED = new Map([
  ['function', 'name'],
  ['idSelector', 'id'],
  ['keySelector', 'key'],
  ['data', 'entries'],
]);

/** @param {Grammar} grammar */
const isWord = ({ type, parts }) => type === 'oneof' && parts.every(isToken);
/** @param {Grammar} grammar */
const isToken = ({ type }) => type === 'pure-token';
/** @type {(grammar: Grammar) => boolean} */
const isKeyed = ({ token, parts, type }) =>
  Boolean(token) || (type === 'oneof' ? parts.every(isKeyed) : parts.slice(0, 1).some(isKeyed));

/** @param {Grammar} grammar */
function nameOf({ name, type, multiple }) {
  if (name === 'timeout') return type === 'double' ? 'seconds' : 'milliseconds';
  const camel = name.toLowerCase().replace(/[-_ ](.)/g, (_, letter) => letter.toUpperCase());
  return RENAMED.get(camel) ?? (multiple && !camel.endsWith('s') ? `${camel}s` : camel);
}

/** @param {string} token */
const optionName = (token) => token.toLowerCase().replaceAll('-', '_');

/**
 * The pieces of a whole method.
 * @param {Grammar[]} grammar
 */
export function piecesOf(grammar) {
  const pieces = sequence(grammar, false, false);
  const inputs = pieces.flatMap((piece) => piece.inputs);
  const last = pieces.at(-1);
  const lists = inputs.filter(({ type }) => type === 'Values' || type === 'P');
  // A method's only list may be written out as its last arguments, if no options can follow.
  const variadic =
    lists.length === 1 && lists[0] === last?.inputs[0] && !inputs.some(({ keyed }) => keyed);
  if (variadic && last) last.code = `rest(${last.code})`;
  return { code: pieces.map(({ code }) => code).join(', '), inputs, variadic };
}

/**
 * @param {Grammar[]} grammar
 * @param {boolean} optional Whether all of it may be left out.
 * @param {boolean} nested Inside an object, where everything goes by name.
 * @returns {Piece[]}
 */
function sequence(grammar, optional, nested) {
  /** @param {Grammar} part A keyword that must be there belongs to what follows it. */
  const isLeader = (part) =>
    isToken(part) && !part.optional && part !== grammar.at(-1) && !optional;
  return grammar.flatMap((part, i) => {
    if (COUNTS.has(part.name) || isLeader(part)) return [];
    const previous = grammar[i - 1];
    const token = part.token ?? (previous && isLeader(previous) ? previous.token : undefined);
    const whole = { ...part, token, optional: optional || Boolean(part.optional) };
    return piece(whole, COUNTS.has(previous?.name ?? ''), nested);
  });
}

/**
 * @param {Grammar} grammar
 * @param {boolean} counted
 * @param {boolean} nested
 * @returns {Piece[]}
 */
function piece(grammar, counted, nested) {
  const { token, type, parts, multiple, optional = false } = grammar;
  const [head, ...tail] = parts;
  if (token && optional) return [keyed(grammar)];
  if (!token && !multiple && head) {
    // In `BYRADIUS radius unit`, the servers hang the keyword on the first part alone.
    if (
      type === 'block' &&
      head.token &&
      !head.optional &&
      tail.some((part) => !isKeyed(part) || isNeeded(part))
    ) {
      const inner = [{ ...head, token: undefined }, ...tail];
      return piece({ ...grammar, token: head.token, parts: inner }, false, nested);
    }
    if (type === 'block') return sequence(parts, optional, nested);
    const positional = isWord(grammar) && (!optional || grammar.name === 'unit');
    if (isKeyed(grammar) && !positional) return alternatives(grammar, nested);
  }

  const name = nameOf(grammar);
  const writer = writerOf(grammar, counted);
  const code = token ? `after('${token}', ${writer.code})` : writer.code;
  const [kind, ...absent] = optional ? ['maybe', ...(counted ? ['0'] : [])] : ['arg'];
  const call = [`'${name}'`, ...(code === 'one' ? [] : [code]), ...absent].join(', ');
  const inputs = [{ name, type: writer.type, optional, keyed: nested }];
  return [{ code: `${kind}(${call})`, inputs }];
}

/** @param {Grammar} grammar */
const isNeeded = (grammar) => isWord(grammar) && !grammar.optional;

/**
 * @param {Grammar} grammar
 * @param {boolean} nested
 * @returns {Piece[]}
 */
function alternatives({ parts, optional }, nested) {
  const choices = parts.map((part) => piece({ ...part, optional: true }, false, nested));
  const pieces = choices.flat();
  // An alternative that is several options is left to the server to judge.
  if (pieces.length > choices.length) return pieces;
  const code = `${optional ? 'atMostOne' : 'exactlyOne'}(${pieces.map(({ code }) => code)})`;
  return [{ code, inputs: pieces.flatMap(({ inputs }) => inputs) }];
}

/**
 * @param {Grammar} grammar
 * @returns {Piece}
 */
function keyed(grammar) {
  const name = optionName(grammar.token ?? '');
  const { code, type } = isToken(grammar)
    ? { code: '', type: 'boolean' }
    : writerOf(grammar, false);
  const inputs = [{ name, type, optional: true, keyed: true }];
  if (isToken(grammar)) return { code: `flag('${name}')`, inputs };
  if (grammar.repeatsToken) {
    const each = writerOf({ ...grammar, multiple: false }, false);
    const many = each.type === 'Value' ? 'Values' : `OneOrMany<${each.type}>`;
    return {
      code: `repeated('${name}', ${each.code})`,
      inputs: [{ name, optional: true, keyed: true, type: many }],
    };
  }
  return { code: code === 'one' ? `option('${name}')` : `option('${name}', ${code})`, inputs };
}

/**
 * @param {Grammar} grammar
 * @param {boolean} counted
 * @returns {Writer}
 */
function writerOf(grammar, counted) {
  const { name, type, parts, multiple, optional, token } = grammar;
  if (multiple) {
    const pairs =
      parts.length === 2 && parts.every((part) => ['key', 'string'].includes(part.type));
    const each = writerOf({ ...grammar, multiple: false }, false);
    const list = pairs ? 'pairs' : `${optional && !token ? 'anyOf' : 'listOf'}(${each.code})`;
    const width = Math.max(parts.length, 1);
    return {
      code: counted ? `counted(${list}${width > 1 ? `, ${width}` : ''})` : list,
      type: pairs ? 'P' : each.type === 'Value' ? 'Values' : `OneOrMany<${each.type}>`,
    };
  }
  if (isWord(grammar)) {
    const words = parts.map((part) => `'${part.token}'`);
    return { code: `word(${words})`, type: `Word<${words.join(' | ')}>` };
  }
  if (parts[1] && parts.length === 2 && COUNTS.has(parts[0]?.name ?? '')) {
    return writerOf(parts[1], true);
  }
  if (type === 'block' || (type === 'oneof' && isKeyed({ ...grammar, token: undefined }))) {
    const inner = type === 'block' ? parts : [{ ...grammar, token: undefined, optional: false }];
    const pieces = sequence(inner, false, true);
    const inputs = pieces.flatMap((piece) => piece.inputs);
    return { code: `record(${pieces.map(({ code }) => code)})`, type: objectType(inputs) };
  }
  if (type === 'unix-time' || name.startsWith('unix-time')) {
    const code = name.includes('milli') ? 'unixMilliseconds' : 'unixSeconds';
    return { code, type: 'number | bigint | Date' };
  }
  if (name === 'cursor' || type === 'double' || name === 'increment') {
    return {
      code: 'one',
      type: type === 'double' ? 'number | string' : 'number | bigint | string',
    };
  }
  return { code: 'one', type: type === 'integer' ? 'number | bigint' : 'Value' };
}

/** @param {Input[]} inputs */
export function objectType(inputs) {
  const fields = inputs.map(({ name, type, optional }) =>
    optional ? `${name}?: ${type} | undefined` : `${name}: ${type}`,
  );
  return `{ ${fields.join('; ')} }`;
}
