// A method's TypeScript signatures: one for each reply that its arguments can choose.

import { Failure } from '../steps/failure.js';
import { repliesOf } from './replies.js';

/** @import { Input } from './pieces.js' */

/**
 * @param {string} method
 * @param {{ inputs: Input[], variadic: boolean }} pieces
 * @param {string} optionsType
 */
export function overloadsOf(method, { inputs, variadic }, optionsType) {
  const { usual, variants } = repliesOf(method);
  const positional = inputs.filter(({ keyed }) => !keyed);
  const generic = positional.some(({ type }) => type === 'P') ? '<P extends Pairs<P>>' : '';
  const options = inputs.some(({ keyed }) => keyed) ? [`options?: ${optionsType}`] : [];
  /** @type {(parameters: string[], type: string, head?: string) => string} */
  const signature = (parameters, type, head = generic) =>
    `${method}${head}(${parameters.join(', ')}): Result<M, Text, ${type}>;`;

  const last = positional.at(-1);
  if (variadic && last) {
    const before = declare(positional.slice(0, -1));
    if (last.type !== 'P') return [signature([...before, `...${last.name}: Values[]`], usual.type)];
    const flat = [...before, 'name: Value', 'value: Value', '...more: Value[]'];
    return [signature(declare(positional), usual.type), signature(flat, usual.type, '')];
  }

  const union = [usual, ...variants].map(({ type }) => type);
  const general = signature([...declare(positional), ...options], [...new Set(union)].join(' | '));
  if (variants.length === 0) return [general];

  // Each signature rules out the variants that would win over its own.
  const signatures = [];
  /** @type {string[]} */
  const absent = [];
  let allowed = positional;
  /** @type {(fields: string[]) => string} */
  const narrowed = (fields) => optionsType + (fields.length ? ` & { ${fields.join('; ')} }` : '');
  const others = () => options.map(() => `options?: ${narrowed(absent)}`);
  for (const { input: name, type } of variants) {
    const input = inputs.find((input) => input.name === name);
    if (!input) throw new Failure(`${method} has no argument or option "${name}"`);
    if (input.keyed) {
      const given = `${name}: ${input.type === 'boolean' ? 'true' : input.type}`;
      const parameters = declare(allowed, allowed.length);
      signatures.push(signature([...parameters, `options: ${narrowed([...absent, given])}`], type));
      absent.push(`${name}?: ${input.type === 'boolean' ? 'false | ' : ''}undefined`);
    } else {
      const at = allowed.indexOf(input);
      signatures.push(signature([...declare(allowed, at + 1), ...others()], type));
      allowed = allowed.slice(0, at);
    }
  }
  const tail = allowed === positional ? others() : [];
  return [signature([...declare(allowed), ...tail], usual.type), ...signatures, general];
}

/**
 * @param {Input[]} inputs
 * @param {number} needed How many of them must be given, optional or not.
 */
function declare(inputs, needed = 0) {
  return inputs.map(
    ({ name, type, optional }, i) => `${name}${optional && i >= needed ? '?' : ''}: ${type}`,
  );
}
