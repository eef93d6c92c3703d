import type { Credentials, Settings } from '../options.js';
import type { Words } from './probe.js';

/** The settings that the set-up acts on. */
export type SetupSettings = Pick<
  Settings,
  'protocol' | 'database' | 'clientName' | 'setup' | 'tracked'
>;

export type ServerRole = 'primary' | 'replica';

export type SetupAction =
  | { readonly kind: 'send'; readonly commands: readonly Words[] }
  | { readonly kind: 'wait' }
  | { readonly kind: 'ready'; readonly protocol: 2 | 3; readonly clientId: number | undefined }
  | {
      readonly kind: 'fail';
      readonly command: string;
      readonly reply: string;
      /** The server may soon change its mind, so calls should wait for it. */
      readonly passing: boolean;
    };

const PASSING = /^(LOADING|BUSY|TRYAGAIN|MASTERDOWN)\b|max number of clients/;
const FORBIDDEN = /^(WRONGPASS|DENIED)\b/;

const SETINFO: Words = ['CLIENT', 'SETINFO', 'LIB-NAME', 'millrace'];
const CLIENT_ID: Words = ['CLIENT', 'ID'];
const TRACKING: Words = ['CLIENT', 'TRACKING', 'ON'];
const PING: Words = ['PING'];
const ROLE: Words = ['ROLE'];

/**
 * What a new connection says before any user's command. It is told each reply, in order, and says
 * what to do next.
 */
export class Setup {
  readonly #settings: SetupSettings;
  readonly #credentials: Credentials;
  /** The commands whose replies are due. */
  #due: Words[] = [];
  #protocol: 2 | 3 = 2;
  #unprovenRole: ServerRole | undefined;
  #clientId: number | undefined = undefined;

  /** `role` is what the server must be, if that matters. */
  constructor(settings: SetupSettings, credentials: Credentials, role?: ServerRole) {
    this.#unprovenRole = role;
    this.#settings = settings;
    this.#credentials = credentials;
  }

  start(): SetupAction {
    const { protocol, clientName: name } = this.#settings;
    if (protocol === 2) return this.#afterHello();
    const { username, password } = this.#credentials;
    const auth = this.#authenticates() ? ['AUTH', username ?? 'default', password ?? ''] : [];
    return this.#send([['HELLO', 3, ...auth, ...(name === undefined ? [] : ['SETNAME', name])]]);
  }

  /** `error` is the reply's text if it was an error. */
  onReply(value: unknown, error: string | undefined): SetupAction {
    const words = this.#due.shift()!;
    const [command] = words;
    if (error !== undefined && isFatal(words, error)) {
      return { kind: 'fail', command, reply: this.#redact(error), passing: PASSING.test(error) };
    }
    const id =
      command === 'HELLO' ? (value as { id?: unknown } | null)?.id : words === CLIENT_ID && value;
    if (typeof id === 'number') this.#clientId = id;
    // An ACL may deny ROLE, so it is sent only if HELLO has not told.
    const told =
      command === 'HELLO'
        ? (value as { role?: unknown } | null)?.role
        : words === ROLE && Array.isArray(value) && value[0];
    if (this.#unprovenRole !== undefined && (typeof told === 'string' || words === ROLE)) {
      const role = told === 'master' ? 'primary' : told === 'slave' ? 'replica' : String(told);
      if (role !== this.#unprovenRole) {
        const reply = `WRONGROLE its role is ${role}, and not ${this.#unprovenRole}`;
        return { kind: 'fail', command, reply, passing: true };
      }
      this.#unprovenRole = undefined;
    }
    if (command === 'HELLO') {
      this.#protocol = error === undefined ? 3 : 2;
      return this.#afterHello();
    }
    if (this.#due.length > 0) return { kind: 'wait' };
    return { kind: 'ready', protocol: this.#protocol, clientId: this.#clientId };
  }

  #afterHello(): SetupAction {
    const { database, clientName: name, setup } = this.#settings;
    const { username, password = '' } = this.#credentials;
    const commands: Words[] = [];
    if (this.#protocol === 2) {
      // A server from before ACLs knows only the default user, and takes no name for it.
      const named = username !== undefined && username !== 'default';
      if (this.#authenticates())
        commands.push(named ? ['AUTH', username, password] : ['AUTH', password]);
      if (name !== undefined) commands.push(['CLIENT', 'SETNAME', name]);
      commands.push(CLIENT_ID);
    }
    if (database !== 0) commands.push(['SELECT', database]);
    if (this.#unprovenRole !== undefined) commands.push(ROLE);
    // Under RESP2 nothing is cached, and the server may not know the command.
    const tracking = this.#settings.tracked === true && this.#protocol === 3 ? [TRACKING] : [];
    return this.#send([...commands, SETINFO, PING, ...setup, ...tracking]);
  }

  #authenticates(): boolean {
    return this.#credentials.password !== undefined || this.#credentials.username !== undefined;
  }

  #send(commands: Words[]): SetupAction {
    this.#due = [...commands];
    return { kind: 'send', commands };
  }

  // A server that does not know a command quotes the start of its arguments back.
  #redact(error: string): string {
    const { password } = this.#credentials;
    const unquoted = error.replace(/,? with args beginning with.*/s, '');
    // Blanking a short password wherever its letters occur would garble the text, and show it.
    return password && password.length >= 8 ? unquoted.replaceAll(password, '***') : unquoted;
  }
}

function isFatal(words: Words, error: string): boolean {
  if (FORBIDDEN.test(error) || error.includes('max number of clients')) return true;
  // Any other refusal of HELLO may only mean an old server or a proxy, so RESP2 is tried.
  if (words[0] === 'HELLO') return PASSING.test(error);
  // PING is there to find these two. An ACL that denies it, or a busy script, stops nothing.
  if (words === PING) return /^(LOADING|NOAUTH)\b/.test(error);
  return words !== SETINFO && words !== CLIENT_ID;
}
