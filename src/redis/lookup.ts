// What `call` may send. Every caller shares one connection, so none may change its state.
import { kindOf } from '../task/internal.js';
import { Command } from './protocol/command.js';
import { keyword } from './protocol/keyword.js';

const STATEFUL = 'it would change the connection that every caller shares';
const FOR_SETUP = `${STATEFUL}; put it in the setup option`;

const REFUSED = new Map<string, string>();
for (const [why, names] of [
  [`${STATEFUL}; use the database option`, 'SELECT'],
  [`${STATEFUL}; use the username and password options`, 'AUTH,HELLO'],
  [`${STATEFUL}; use the clientName option`, 'CLIENT SETNAME'],
  [`${STATEFUL}; use close()`, 'QUIT'],
  [`${STATEFUL}; use multi()`, 'MULTI,EXEC,DISCARD'],
  [`${STATEFUL}; use watch()`, 'WATCH,UNWATCH'],
  [`${STATEFUL}; use subscribe(), psubscribe() or ssubscribe()`, 'SUBSCRIBE,PSUBSCRIBE,SSUBSCRIBE'],
  [`${STATEFUL}; close the subscription`, 'UNSUBSCRIBE,PUNSUBSCRIBE,SUNSUBSCRIBE'],
  [STATEFUL, 'RESET,MONITOR,SYNC,PSYNC,REPLCONF,ASKING,SCRIPT DEBUG,CLIENT REPLY,CLIENT CACHING'],
  [FOR_SETUP, 'READONLY,READWRITE,CLIENT TRACKING,CLIENT NO-EVICT,CLIENT NO-TOUCH,CLIENT CAPA'],
  [FOR_SETUP, 'CLIENT IMPORT-SOURCE'],
  [STATEFUL, 'CLUSTER SYNCSLOTS'],
] as const) {
  for (const name of names.split(',')) REFUSED.set(name, why);
}

const MAX_REMEMBERED = 1024;
const remembered = new Map<string, Command>();

/** The command that `name` stands for. Throws a `TypeError` if it may not be sent with `args`. */
export function lookUp(name: string, args: readonly unknown[]): Command {
  const command = remembered.get(name) ?? learn(name);
  if (command.name === 'CLIENT' || command.name === 'SCRIPT' || command.name === 'CLUSTER') {
    refuse(`${command.name} ${keyword(args[0])}`);
  }
  return command;
}

export function checkCommandName(caller: string, name: unknown): string {
  if (typeof name !== 'string') {
    throw new TypeError(`${caller}: the command's name must be a string, not ${kindOf(name)}`);
  }
  if (!/^[!-~]{1,128}$/.test(name)) {
    const example = `${caller}('OBJECT', 'ENCODING', key)`;
    throw new TypeError(`${caller}: the command's name must be one word: ${example}`);
  }
  return name;
}

function learn(name: string): Command {
  const command = new Command(checkCommandName('call', name).toUpperCase());
  refuse(command.name);
  if (remembered.size === MAX_REMEMBERED) remembered.clear();
  remembered.set(name, command);
  return command;
}

function refuse(name: string): void {
  const why = REFUSED.get(name);
  if (why !== undefined) throw new TypeError(`call: ${name} is refused, because ${why}`);
}

/** Throws unless the command leaves a new connection fit for sharing. */
export function checkSetupCommand(name: unknown, args: readonly unknown[]): void {
  const word = keyword(name);
  if (REFUSED.get(word) === FOR_SETUP || REFUSED.get(`${word} ${keyword(args[0])}`) === FOR_SETUP)
    return;
  const command = lookUp(name as string, args);
  if (command.blockTime?.(args) !== undefined) {
    throw new TypeError(`Redis: setup cannot hold ${command.name}, which blocks`);
  }
}
