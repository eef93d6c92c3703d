import { ConnectionLostError, type MillraceError } from '../../native/errors.js';
import type { Settings } from '../options.js';
import { Alarm } from './alarm.js';
import { Attempt } from './attempt.js';
import { Backoff } from './backoff.js';
import type { Link } from './link.js';

export interface SupervisorEvents {
  up(link: Link): void;
  down(cause: MillraceError): void;
}

/** Keeps a link up, with one attempt after another. */
export class Supervisor {
  /** Set while there is a link that has been set up. */
  link: Link | undefined = undefined;
  /** Why there is none, once an attempt has failed. */
  lastFailure: MillraceError | undefined = undefined;
  /** Set while waiting for a link is pointless, so that calls fail at once. */
  refusal: MillraceError | undefined = undefined;
  readonly #settings: Settings;
  readonly #events: SupervisorEvents;
  readonly #backoff: Backoff | undefined;
  readonly #retry = new Alarm();
  #attempt: Attempt | undefined = undefined;

  constructor(settings: Settings, events: SupervisorEvents) {
    const { reconnect } = settings;
    this.#settings = settings;
    this.#events = events;
    this.#backoff = reconnect ? new Backoff(reconnect.minDelay, reconnect.maxDelay) : undefined;
  }

  /** Whether it is connected or connecting, rather than between attempts. */
  get active(): boolean {
    return this.#attempt !== undefined;
  }

  start(): void {
    this.#attempt = new Attempt(this.#settings, {
      ready: (link) => this.#ready(link),
      lost: (cause, refused) => this.#lost(cause, refused),
    });
    this.#attempt.start();
  }

  /** For good. Calls that were sent fail for `cause`. */
  stop(cause: MillraceError): void {
    const attempt = this.#attempt;
    this.#retry.clear();
    this.#attempt = this.link = undefined;
    attempt?.stop(cause);
  }

  #ready(link: Link): void {
    this.link = link;
    this.lastFailure = this.refusal = undefined;
    this.#backoff?.onConnected();
    this.#events.up(link);
  }

  #lost(cause: MillraceError, refused: boolean): void {
    const wasUp = this.link !== undefined;
    this.#attempt = this.link = undefined;
    this.lastFailure = cause;
    if (this.#backoff === undefined) {
      const gone = 'the connection has ended, and reconnect is off';
      this.refusal = wasUp ? new ConnectionLostError(gone, { cause }) : cause;
    } else {
      // Even a refusal is retried, since an operator may put it right.
      this.refusal = refused ? cause : undefined;
      this.#retry.set(this.#backoff.onFailure(), () => this.start());
    }
    this.#events.down(cause);
  }
}
