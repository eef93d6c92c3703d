import { checkOptions, currentScope, excused, kindOf } from '../../task/internal.js';
import { dispatch, refuse } from '../mode.js';
import { Command, type Argument } from '../protocol/command.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { Target } from './method.js';
import { anyOf, counted, one } from './writers.js';

/** Options of `Script`. */
export interface ScriptOptions {
  /** Runs it with EVAL_RO, so that the server lets it only read. */
  readonly?: boolean | undefined;
}

const WRITING = { whole: new Command('EVAL'), byHash: new Command('EVALSHA') };
const READING = { whole: new Command('EVAL_RO'), byHash: new Command('EVALSHA_RO') };

/** All of the server's words, since it adds a place to any error that a script raises. */
const NOT_LOADED = /^NOSCRIPT No matching script\.(?: Please use EVAL\.)?$/;

/**
 * A script could return the very error by which a server says that it lacks one, or a cluster node
 * redirects it, and would then be run again. So it runs inside a function that marks such an error
 * as the script's own. No line moves, so the server's messages still point to the right one.
 */
function guarded(source: string): string {
  const shebang = /^#![^\n]*\n/.exec(source)?.[0] ?? '';
  if (source.startsWith('#!') && !/^#!lua\s/i.test(shebang)) {
    throw new TypeError(
      'Script: a first line that begins with #! must name lua, and be followed by code',
    );
  }
  return `${shebang}local r = (function(...) ${source.slice(shebang.length)}
end)()
local e = type(r) == 'table' and rawget(r, 'err')
if type(e) == 'string' then
  for _, words in ipairs({ 'NOSCRIPT', '^MOVED %d+ %S*:%d', '^ASK %d+ %S*:%d',
    '^TRYAGAIN Multiple keys', '^CLUSTERDOWN ' }) do
    if e:find(words) then return { err = 'ERR ' .. e } end
  end
end
return r`;
}

/** @internal Node's crypto is loaded on demand, since most programs have no script. */
export function sha1Of(source: string): string {
  return process.getBuiltinModule('node:crypto').createHash('sha1').update(source).digest('hex');
}

/** A Lua script, for `run`. It belongs to no client, so it can be a module's constant. */
export class Script {
  /** @internal */
  readonly body: string;
  /** @internal */
  readonly commands: typeof WRITING;
  #sha1: string | undefined = undefined;

  constructor(source: string, options?: ScriptOptions) {
    if (typeof source !== 'string') {
      throw new TypeError(`Script: the source must be a string, not ${kindOf(source)}`);
    }
    checkOptions('Script', options, ['readonly']);
    const readonly = options?.readonly ?? false;
    if (typeof readonly !== 'boolean') {
      throw new TypeError(`Script: readonly must be true or false, not ${kindOf(readonly)}`);
    }
    this.body = guarded(source);
    this.commands = readonly ? READING : WRITING;
  }

  /** The hash that the server knows it by. It covers a few lines that are added to the source. */
  get sha1(): string {
    return (this.#sha1 ??= sha1Of(this.body));
  }
}

const writeArgs = anyOf(one);
const writeKeys = counted(writeArgs);

/** The arguments of EVAL. */
function argumentsOf([script, keys = [], args = [], ...extra]: readonly unknown[]): Argument[] {
  if (!(script instanceof Script))
    throw new TypeError(`run: expected a Script, not ${kindOf(script)}`);
  if (extra.some((value) => value !== undefined)) {
    throw new TypeError('run: too many arguments; it takes (script, keys, args)');
  }
  const out: Argument[] = [script.body];
  writeKeys(out, keys, 'run: keys');
  writeArgs(out, args, 'run: args');
  return out;
}

/**
 * Sends the script by its hash if it is among `sentBefore`, and otherwise whole, which also loads
 * it. So only a server that has forgotten it costs a second trip, and lets later commands overtake.
 */
export function sendScript(
  target: Target,
  given: readonly unknown[],
  sentBefore?: WeakSet<Script>,
): unknown {
  let args: Argument[];
  try {
    args = argumentsOf(given);
  } catch (error) {
    return target[refuse](error);
  }
  const script = given[0] as Script;
  const { whole, byHash } = script.commands;
  if (!sentBefore?.has(script)) {
    sentBefore?.add(script);
    return target[dispatch](whole, args);
  }

  // The caller may change its bytes before the second try.
  const kept = args.map((arg) => (typeof arg === 'object' ? Buffer.from(arg) : arg));
  const reload = (error: unknown) => {
    if (error instanceof ReplyError && NOT_LOADED.test(error.reply))
      return target[dispatch](whole, kept);
    throw error;
  };
  args[0] = script.sha1;
  let result: unknown;
  try {
    result = target[dispatch](byHash, args);
  } catch (error) {
    return reload(error);
  }
  return result instanceof Promise ? excused(currentScope(), result.catch(reload)) : result;
}
