// A command's syntax is a list of pieces, in the order in which they go on the wire. Each takes
// its value from the method's next positional argument, or by name from its options.
import { isIterable, kindOf } from '../../task/internal.js';
import type { Argument } from '../protocol/command.js';
import { isSingle } from './values.js';
import { after, anyOf, one, pairs, type Writer } from './writers.js';

export interface Piece {
  readonly name: string;
  /** `rest` takes all the remaining arguments. */
  readonly place: 'required' | 'optional' | 'rest' | 'option';
  /** Called with `undefined` too. For a choice, the value is the whole object of options. */
  readonly write: Writer;
  /** Set for a choice between options. */
  readonly choices?: readonly Piece[];
}

export type Options = Readonly<Record<string, unknown>>;

export const NO_OPTIONS: Options = Object.freeze(Object.create(null) as Options);

const tokenOf = (name: string) => name.toUpperCase().replaceAll('_', '-');

export const isGiven = (value: unknown): boolean => value !== undefined && value !== false;

export function arg(name: string, write = one): Piece {
  return { name, place: 'required', write };
}

/** An argument that may be left out, in which case `absent`, if there is one, is sent. */
export function maybe(name: string, write = one, absent?: Argument): Piece {
  return {
    name,
    place: 'optional',
    write(out, value, label) {
      if (value !== undefined) write(out, value, label);
      else if (absent !== undefined) out.push(absent);
    },
  };
}

/** Lets a range be written out as the last arguments. */
export function rest({ name, write }: Piece): Piece {
  return {
    name,
    place: 'rest',
    write(out, value, label) {
      const args = value as unknown[];
      if (args.length === 1 && !isSingle(args[0])) return write(out, args[0], label);
      // Among names and values, a range is a mistake: flattened, it would shift those that follow.
      if (write === pairs || args.every(isSingle)) return write(out, args, label);
      write(
        out,
        args.flatMap((item) => (!isSingle(item) && isIterable(item) ? [...item] : [item])),
        label,
      );
    },
  };
}

/** An option that writes its own keyword, if it has one. */
export function bare(name: string, write: Writer): Piece {
  return { ...maybe(name, write), place: 'option' };
}

export function option(name: string, write = one): Piece {
  return bare(name, after(tokenOf(name), write));
}

/** An option whose keyword goes before each of its elements. */
export function repeated(name: string, write: Writer): Piece {
  return bare(name, anyOf(after(tokenOf(name), write)));
}

export function flag(name: string): Piece {
  const token = tokenOf(name);
  return bare(name, (out, value, label) => {
    if (typeof value !== 'boolean') {
      throw new TypeError(`${label} must be true or false, not ${kindOf(value)}`);
    }
    if (value) out.push(token);
  });
}

function choice(needed: boolean, choices: Piece[]): Piece {
  const names = choices.map(({ name }) => name).join(', ');
  const write: Writer = (out, value, label) => {
    const options = value as Options;
    let count = 0;
    for (const { name, write } of choices) {
      const chosen = options[name];
      if (chosen === undefined) continue;
      write(out, chosen, label + name);
      if (chosen !== false) count++;
    }
    if (count > 1) throw new TypeError(`${label}only one of ${names} may be given`);
    if (count === 0 && needed) throw new TypeError(`${label}one of ${names} must be given`);
  };
  return { name: '', place: 'option', write, choices };
}

export const atMostOne = (...choices: Piece[]): Piece => choice(false, choices);
export const exactlyOne = (...choices: Piece[]): Piece => choice(true, choices);

export function namesIn(pieces: readonly Piece[]): string[] {
  return pieces.flatMap(({ name, choices }) => (choices ? namesIn(choices) : [name]));
}

/** Throws unless `value` is an object with no field but those `known`. */
export function checkFields(value: unknown, known: readonly string[], label: string): Options {
  if (
    isSingle(value) ||
    isIterable(value) ||
    Object.prototype.toString.call(value) !== '[object Object]'
  ) {
    throw new TypeError(`${label} must be an object of ${known.join(', ')}, not ${kindOf(value)}`);
  }
  const fields = value as Options;
  for (const name in fields) {
    if (fields[name] !== undefined && !known.includes(name)) {
      throw new TypeError(`${label} cannot have "${name}", only ${known.join(', ')}`);
    }
  }
  return fields;
}

/** An object whose fields are sent in the order of `pieces`. */
export function record(...pieces: Piece[]): Writer {
  const known = namesIn(pieces);
  return (out, value, label) => {
    const fields = checkFields(value, known, label);
    for (const { name, write, choices } of pieces) {
      if (choices) write(out, fields, `${label}: `);
      else write(out, fields[name], `${label}.${name}`);
    }
  };
}
