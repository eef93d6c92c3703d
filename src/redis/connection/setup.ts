import type { Argument } from '../protocol/command.js';

/** Who a connection is, and where it works. */
export interface Identity {
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly database: number;
  readonly name: string | undefined;
}

export type SetupCommand = readonly [name: string, ...args: Argument[]];

export type SetupAction =
  | { readonly kind: 'send'; readonly commands: readonly SetupCommand[] }
  | { readonly kind: 'wait' }
  | { readonly kind: 'ready' }
  /** `passing` means that the server may soon change its mind, so calls should wait for it. */
  | {
      readonly kind: 'fail';
      readonly command: string;
      readonly reply: string;
      readonly passing: boolean;
    };

const PASSING = /^(LOADING|BUSY|TRYAGAIN|MASTERDOWN)\b|max number of clients/;
const FORBIDDEN = /^(WRONGPASS|DENIED)\b/;

/**
 * What a new connection says before any user's command. It is told each reply, in order, and says
 * what to do next.
 */
export class Setup {
  readonly #identity: Identity;
  /** The names of the commands whose replies are due. */
  #due: string[] = [];

  constructor(identity: Identity) {
    this.#identity = identity;
  }

  start(): SetupAction {
    const { username, password, name } = this.#identity;
    const auth = this.#authenticates() ? ['AUTH', username ?? 'default', password ?? ''] : [];
    return this.#send([['HELLO', 3, ...auth, ...(name === undefined ? [] : ['SETNAME', name])]]);
  }

  /** `error` is the reply's text if it was an error. */
  onReply(error: string | undefined): SetupAction {
    const command = this.#due.shift()!;
    if (error !== undefined && this.#isFatal(command, error)) {
      return { kind: 'fail', command, reply: this.#redact(error), passing: PASSING.test(error) };
    }
    if (command === 'HELLO') return this.#send(this.#afterHello(error === undefined));
    return { kind: this.#due.length === 0 ? 'ready' : 'wait' };
  }

  #isFatal(command: string, error: string): boolean {
    // Any other refusal of HELLO may only mean an old server or a proxy, so RESP2 is tried.
    if (command === 'HELLO') return PASSING.test(error) || FORBIDDEN.test(error);
    // PING is there to find these two. An ACL that denies it, or a busy script, stops nothing.
    if (command === 'PING') return /^(LOADING|NOAUTH)\b/.test(error);
    return true;
  }

  #afterHello(accepted: boolean): SetupCommand[] {
    const { username, password = '', database, name } = this.#identity;
    const commands: SetupCommand[] = [];
    if (!accepted && this.#authenticates()) {
      // A server from before ACLs knows only the default user, and takes no name for it.
      const named = username !== undefined && username !== 'default';
      commands.push(named ? ['AUTH', username, password] : ['AUTH', password]);
    }
    if (!accepted && name !== undefined) commands.push(['CLIENT', 'SETNAME', name]);
    if (database !== 0) commands.push(['SELECT', database]);
    return [...commands, ['PING']];
  }

  #authenticates(): boolean {
    return this.#identity.password !== undefined || this.#identity.username !== undefined;
  }

  #send(commands: SetupCommand[]): SetupAction {
    this.#due = commands.map(([name]) => name);
    return { kind: 'send', commands };
  }

  // A server that does not know a command quotes the start of its arguments back.
  #redact(error: string): string {
    const { password } = this.#identity;
    const unquoted = error.replace(/,? with args beginning with.*/s, '');
    // Blanking a short password wherever its letters occur would garble the text, and show it.
    return password && password.length >= 8 ? unquoted.replaceAll(password, '***') : unquoted;
  }
}
