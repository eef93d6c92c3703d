// What `call` may send. Every caller shares one connection, so none may change its state or hold
// it up.
import { isBytes } from '../io/bytes.js';
import { kindOf } from '../task/internal.js';
import { Command } from './protocol/command.js';

const STATEFUL = 'it would change the connection that every caller shares';
const BLOCKING = 'it would hold up the connection that every caller shares';

const REFUSED = new Map<string, string>();
for (const [why, names] of [
  [`${STATEFUL}; use the database option`, 'SELECT'],
  [`${STATEFUL}; use the username and password options`, 'AUTH,HELLO'],
  [`${STATEFUL}; use the name option`, 'CLIENT SETNAME'],
  [`${STATEFUL}; use close()`, 'QUIT'],
  [`${STATEFUL}; a script (EVAL) is atomic too`, 'MULTI,EXEC,DISCARD,WATCH,UNWATCH'],
  [STATEFUL, 'SUBSCRIBE,PSUBSCRIBE,SSUBSCRIBE,UNSUBSCRIBE,PUNSUBSCRIBE,SUNSUBSCRIBE'],
  [STATEFUL, 'RESET,MONITOR,SYNC,PSYNC,REPLCONF,READONLY,READWRITE,ASKING,SCRIPT DEBUG'],
  [STATEFUL, 'CLIENT REPLY,CLIENT TRACKING,CLIENT CACHING,CLIENT NO-EVICT,CLIENT NO-TOUCH'],
  [BLOCKING, 'BLPOP,BRPOP,BRPOPLPUSH,BLMOVE,BLMPOP,BZPOPMIN,BZPOPMAX,BZMPOP'],
  [BLOCKING, 'XREAD BLOCK,XREADGROUP BLOCK'],
] as const) {
  for (const name of names.split(',')) REFUSED.set(name, why);
}

const MAX_REMEMBERED = 1024;
const remembered = new Map<string, Command>();

/** The command that `name` stands for. Throws a `TypeError` if it may not be sent with `args`. */
export function lookUp(name: string, args: readonly unknown[]): Command {
  const command = remembered.get(name) ?? learn(name);
  if (command.name === 'CLIENT' || command.name === 'SCRIPT') {
    refuse(`${command.name} ${keyword(args[0])}`);
  } else if ((command.name === 'XREAD' || command.name === 'XREADGROUP') && blocks(args)) {
    refuse(`${command.name} BLOCK`);
  }
  return command;
}

function learn(name: unknown): Command {
  if (typeof name !== 'string') {
    throw new TypeError(`call: the command's name must be a string, not ${kindOf(name)}`);
  }
  if (!/^[!-~]{1,128}$/.test(name)) {
    throw new TypeError(
      `call: the command's name must be one word: call('OBJECT', 'ENCODING', key)`,
    );
  }
  const command = new Command(name.toUpperCase());
  refuse(command.name);
  if (remembered.size === MAX_REMEMBERED) remembered.clear();
  remembered.set(name, command);
  return command;
}

function refuse(name: string): void {
  const why = REFUSED.get(name);
  if (why !== undefined) throw new TypeError(`call: ${name} is refused, because ${why}`);
}

/** Whether BLOCK is among the options, as opposed to being a group's, a consumer's or a key's name. */
function blocks(args: readonly unknown[]): boolean {
  for (let i = 0; i < args.length; i++) {
    const word = keyword(args[i]);
    if (word === 'BLOCK') return true;
    if (word === 'STREAMS') return false;
    if (word === 'GROUP') i += 2;
  }
  return false;
}

/** An argument as the server reads a keyword: in any case, and only as far as a NUL. */
function keyword(arg: unknown): string {
  const text = isBytes(arg) ? String.fromCharCode(...arg.subarray(0, 32)) : arg;
  return typeof text === 'string' ? text.slice(0, 32).split('\0')[0]!.toUpperCase() : '';
}
