import { lookUp } from '../lookup.js';
import { dispatch, refuse } from '../mode.js';
import { Command, type Argument } from '../protocol/command.js';
import type { Conversion } from './conversions.js';
import { checkFields, isGiven, namesIn, NO_OPTIONS, type Options, type Piece } from './syntax.js';

/** In place of a conversion: the reply is not text, so it is read as bytes on any client. */
export const BYTES: Conversion = (reply) => reply;

/** `variants` are conversions by the input that calls for them. The first that is given wins. */
export type Plan = readonly [
  words: string,
  pieces: readonly Piece[],
  convert?: Conversion | undefined,
  variants?: Readonly<Record<string, Conversion | undefined>>,
];

/** By method. A plan is made when its method is first called, which keeps the import light. */
export type Plans = Readonly<Record<string, () => Plan>>;

/** A client or a request. */
export interface Target {
  [dispatch](command: Command, args: readonly unknown[], binary?: boolean): unknown;
  [refuse](error: unknown): unknown;
}

export type Method = (this: Target, ...given: unknown[]) => unknown;

export function methodFrom(name: string, plan: () => Plan): Method {
  let signature: Signature | undefined;
  return function (...given) {
    let args: Argument[];
    let command: Command;
    try {
      signature ??= new Signature(name, plan());
      const options = signature.optionsIn(given);
      args = signature.write(given, options);
      command = signature.commandFor(given, options);
    } catch (error) {
      return this[refuse](error);
    }
    return this[dispatch](command, args, command.convert === BYTES);
  };
}

/** Turns what a method is given into a command and its arguments. */
class Signature {
  readonly #name: string;
  readonly #subcommand: readonly string[];
  readonly #pieces: readonly Piece[];
  readonly #labels: readonly string[];
  readonly #positional: readonly string[];
  readonly #options: readonly string[];
  readonly #optionsLabel: string;
  readonly #most: number;
  readonly #usual: Command;
  readonly #variants: readonly { input: string; position: number; command: Command }[];

  constructor(name: string, [words, pieces, convert, variants = {}]: Plan) {
    const [first = '', ...subcommand] = words.split(' ');
    // The words are fixed, so one look settles that this method sends nothing that `call` refuses.
    lookUp(first, subcommand);
    this.#name = name;
    this.#subcommand = subcommand;
    this.#pieces = pieces;
    this.#labels = pieces.map((piece) => `${name}: ${piece.name}`);
    this.#positional = namesIn(pieces.filter(({ place }) => place !== 'option'));
    this.#options = namesIn(pieces.filter(({ place }) => place === 'option'));
    this.#optionsLabel = `${name}: the options`;
    const variadic = pieces.at(-1)?.place === 'rest';
    this.#most = variadic ? Infinity : this.#positional.length + Math.min(this.#options.length, 1);
    this.#usual = new Command(first, convert);
    this.#variants = Object.entries(variants).map(([input, convert]) => {
      const position = this.#positional.indexOf(input);
      return { input, position, command: new Command(first, convert) };
    });
  }

  optionsIn(given: readonly unknown[]): Options {
    if (given.length > this.#most && given.slice(this.#most).some((extra) => extra !== undefined)) {
      const options = this.#options.length > 0 ? [`{ ${this.#options.join(', ')} }`] : [];
      const usage = [...this.#positional, ...options].join(', ');
      throw new TypeError(`${this.#name}: too many arguments; it takes (${usage})`);
    }
    const options = this.#options.length > 0 ? given[this.#positional.length] : undefined;
    if (options === undefined) return NO_OPTIONS;
    return checkFields(options, this.#options, this.#optionsLabel);
  }

  write(given: readonly unknown[], options: Options): Argument[] {
    const out: Argument[] = this.#subcommand.slice();
    const pieces = this.#pieces;
    let position = 0;
    let skipped: string | undefined;
    for (let i = 0; i < pieces.length; i++) {
      const { name, place, write, choices } = pieces[i]!;
      const label = this.#labels[i]!;
      if (place === 'option') {
        write(out, choices ? options : options[name], label);
        continue;
      }
      const value = place === 'rest' ? given.slice(position) : given[position++];
      if (value !== undefined && skipped !== undefined) {
        throw new TypeError(`${label} cannot be given without ${skipped}`);
      }
      const before = out.length;
      write(out, value, label);
      if (value === undefined && out.length === before) skipped = name;
    }
    return out;
  }

  commandFor(given: readonly unknown[], options: Options): Command {
    for (const { input, position, command } of this.#variants) {
      if (isGiven(position < 0 ? options[input] : given[position])) return command;
    }
    return this.#usual;
  }
}
