import type { MillraceError } from '../native/errors.js';
import { nextTick } from '../native/timers.js';
import { outsideTasks } from '../task/internal.js';

/** What one of a client's connections is for. */
export type Purpose = 'commands' | 'pooled' | 'subscriptions' | 'sentinel';

/**
 * The state of the connection that commands share. It is `failed` only with `reconnect: false`,
 * and `reconnecting` only after it has been `ready`.
 */
export type RedisState = 'connecting' | 'ready' | 'reconnecting' | 'failed' | 'closed';

/** Told of each change of state, with the error that caused it, if one did. */
export type StateListener = (state: RedisState, error?: MillraceError) => void;

/** Something that happened to a connection. It never holds a password or a command's arguments. */
export interface RedisLogEntry {
  readonly level: 'info' | 'warn' | 'error';
  readonly event: 'connected' | 'connectFailed' | 'disconnected' | 'closed';
  /** One line, for a person. */
  readonly message: string;
  /** The server's address. */
  readonly peer: string;
  /** Which of the client's connections it was. */
  readonly connection: Purpose;
  readonly error?: MillraceError;
  /** The milliseconds until the next attempt, if there is to be one. */
  readonly retryIn?: number;
}

/** Totals over all of a client's connections, since it was made. */
export interface RedisStats {
  /** The commands that users have called, each of a request counted. */
  readonly commands: number;
  /** The calls that are waiting now. */
  readonly pending: number;
  readonly bytesSent: number;
  readonly bytesReceived: number;
  /** Messages and other pushes. */
  readonly pushes: number;
  /** Links that have come up in place of a lost one. */
  readonly reconnects: number;
  /** Commands that the client-side cache answered, which `commands` leaves out. */
  readonly cacheHits: number;
}

export type Counters = { -readonly [Name in Exclude<keyof RedisStats, 'pending'>]: number };

/** Keeps a client's figures and state, and tells those who have asked. */
export class Monitor {
  readonly counters: Counters = {
    commands: 0,
    bytesSent: 0,
    bytesReceived: 0,
    pushes: 0,
    reconnects: 0,
    cacheHits: 0,
  };
  state: RedisState = 'connecting';
  readonly #peer: string;
  readonly #logger: ((entry: RedisLogEntry) => void) | undefined;
  readonly #listeners = new Set<{ listener: StateListener }>();

  constructor(peer: string, logger: ((entry: RedisLogEntry) => void) | undefined) {
    this.#peer = peer;
    this.#logger = logger;
  }

  listen(listener: StateListener): () => void {
    const entry = { listener };
    this.#listeners.add(entry);
    return () => void this.#listeners.delete(entry);
  }

  connected(connection: Purpose, again: boolean): void {
    if (again) this.counters.reconnects++;
    this.#log({
      level: 'info',
      event: 'connected',
      connection,
      message: `connected to ${this.#peer}`,
    });
    if (connection === 'commands') this.#change('ready');
  }

  disconnected(
    connection: Purpose,
    error: MillraceError,
    wasUp: boolean,
    retryIn: number | undefined,
  ): void {
    const named = error.message.includes(this.#peer);
    this.#log({
      level: retryIn === undefined ? 'error' : 'warn',
      event: wasUp ? 'disconnected' : 'connectFailed',
      connection,
      message: named ? error.message : `${this.#peer}: ${error.message}`,
      error,
      ...(retryIn !== undefined && { retryIn: Math.round(retryIn) }),
    });
    if (connection !== 'commands') return;
    if (retryIn === undefined) this.#change('failed', error);
    else if (wasUp) this.#change('reconnecting', error);
  }

  closed(): void {
    const message = `closed the client of ${this.#peer}`;
    this.#log({ level: 'info', event: 'closed', connection: 'commands', message });
    this.#change('closed');
  }

  #change(state: RedisState, error?: MillraceError): void {
    if (this.state === state || this.state === 'closed') return;
    this.state = state;
    for (const entry of this.#listeners) {
      notify(() => this.#listeners.has(entry) && entry.listener(state, error));
    }
  }

  #log(entry: Omit<RedisLogEntry, 'peer'>): void {
    const logger = this.#logger;
    if (logger !== undefined) notify(() => logger({ ...entry, peer: this.#peer }));
  }
}

/** Runs a user's callback on a stack of its own and under no task, where it can upset nothing. */
export function notify(callback: () => unknown): void {
  outsideTasks(() => nextTick(callback));
}
