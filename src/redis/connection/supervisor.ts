import { ConnectionLostError, type MillraceError } from '../../native/errors.js';
import type { Monitor, Purpose } from '../monitor.js';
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
  /** While this is set the link holds state that another would lack, so its loss is final. */
  irreplaceable: string | undefined = undefined;
  /** Whether it has stopped trying. */
  ended = false;
  readonly #settings: Settings;
  readonly #monitor: Monitor;
  readonly #purpose: Purpose;
  readonly #events: SupervisorEvents;
  readonly #backoff: Backoff | undefined;
  readonly #retry = new Alarm();
  #attempt: Attempt | undefined = undefined;
  #everUp = false;

  constructor(settings: Settings, monitor: Monitor, purpose: Purpose, events: SupervisorEvents) {
    const { reconnect } = settings;
    this.#settings = settings;
    this.#monitor = monitor;
    this.#purpose = purpose;
    this.#events = events;
    this.#backoff = reconnect ? new Backoff(reconnect.minDelay, reconnect.maxDelay) : undefined;
  }

  /** Whether it is connected or connecting, rather than between attempts. */
  get active(): boolean {
    return this.#attempt !== undefined;
  }

  start(): void {
    this.#attempt = new Attempt(this.#settings, this.#monitor.counters, {
      ready: (link) => this.#ready(link),
      lost: (cause, refused) => this.#lost(cause, refused),
    });
    this.#attempt.start();
  }

  /** Cuts short the pause between two attempts. */
  hurry(): void {
    if (!this.#retry.armed) return;
    this.#retry.clear();
    this.start();
  }

  /** For good. Calls that were sent fail for `cause`. */
  stop(cause: MillraceError): void {
    this.ended = true;
    this.#retry.clear();
    this.#endAttempt(cause, false);
  }

  #endAttempt(cause: MillraceError, mayResend: boolean): void {
    const attempt = this.#attempt;
    this.#attempt = this.link = undefined;
    attempt?.stop(cause, mayResend);
  }

  #ready(link: Link): void {
    this.link = link;
    this.lastFailure = this.refusal = undefined;
    this.#backoff?.onConnected();
    this.#monitor.connected(this.#purpose, this.#everUp);
    this.#everUp = true;
    this.#events.up(link);
  }

  #lost(cause: MillraceError, refused: boolean): void {
    const wasUp = this.link !== undefined;
    const delay = this.irreplaceable === undefined ? this.#backoff?.onFailure() : undefined;
    this.lastFailure = cause;
    if (delay === undefined) {
      const gone = this.irreplaceable ?? 'the connection has ended, and reconnect is off';
      this.refusal = wasUp ? new ConnectionLostError(gone, { cause }) : cause;
      this.ended = true;
    } else {
      // Even a refusal is retried, since an operator may put it right.
      this.refusal = refused ? cause : undefined;
      this.#retry.set(delay, () => this.start());
    }
    // What made the server talk nonsense would do so again.
    this.#endAttempt(cause, !this.ended && cause instanceof ConnectionLostError);
    this.#monitor.disconnected(this.#purpose, cause, wasUp, delay);
    this.#events.down(cause);
  }
}
