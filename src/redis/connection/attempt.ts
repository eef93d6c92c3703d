import { ConnectionLostError, TimeoutError, MillraceError } from '../../native/errors.js';
import type { RawSocket } from '../../native/socket.js';
import { formatTarget, type Target } from '../../native/target.js';
import { nextTick } from '../../native/timers.js';
import { Dial } from '../../net/dial.js';
import { tunerOf } from '../../net/tuning.js';
import { outsideTasks } from '../../task/internal.js';
import type { Counters } from '../monitor.js';
import type { Credentials, Settings } from '../options.js';
import { ReplyError } from '../protocol/reply-error.js';
import { Alarm } from './alarm.js';
import { checkCredentials, credentialsFailure } from './credentials.js';
import { Health, TICKS_AN_INTERVAL } from './health.js';
import { Link } from './link.js';
import type { Location } from './locator.js';
import { Setup, type SetupAction } from './setup.js';

/** What becomes of an attempt. Nothing follows `lost`. */
export interface AttemptEvents {
  /** Set-up is done, and the link may be given users' commands. */
  ready(link: Link): void;
  /**
   * The attempt must now be stopped. `refused` means that waiting will not help: a wrong password,
   * a certificate that is not trusted, or a peer that is not Redis.
   */
  lost(cause: MillraceError, refused: boolean): void;
}

/** What was being waited for, by phase, when the time ran out. */
const LATE: Record<string, string> = {
  asking: 'no answer from the credentials function',
  locating: 'no answer from any sentinel',
  dialing: 'no connection',
};

const LONGEST_KEEP_ALIVE = 300_000;

/** One connection from dial to loss: it runs the set-up, and then the health check. */
export class Attempt {
  readonly #settings: Settings;
  readonly #counters: Counters;
  readonly #events: AttemptEvents;
  readonly #health = new Health();
  readonly #alarm = new Alarm();
  #dial: Dial | undefined = undefined;
  #endSearch: (() => void) | undefined = undefined;
  #link: Link | undefined = undefined;
  #phase: 'asking' | 'locating' | 'dialing' | 'setting up' | 'ready' | 'over' = 'asking';
  #refused = false;

  constructor(settings: Settings, counters: Counters, events: AttemptEvents) {
    this.#settings = settings;
    this.#counters = counters;
    this.#events = events;
  }

  start(): void {
    const { connectTimeout, peer, credentials } = this.#settings;
    this.#alarm.set(connectTimeout, () => {
      const late = LATE[this.#phase] ?? 'no answer to the set-up';
      this.#lose(new TimeoutError(`could not connect to ${peer}: ${late} in ${connectTimeout} ms`));
    });
    // The user's function runs after the constructor has returned, and under no task.
    outsideTasks(() =>
      Promise.resolve()
        .then(credentials)
        .then(checkCredentials)
        .then(
          (given) => this.#locate(given),
          (error: unknown) => this.#lose(credentialsFailure(peer, error)),
        ),
    );
  }

  /** Ends it without an event. Calls that were sent fail for `cause`, or go back to be resent. */
  stop(cause: MillraceError, mayResend: boolean): void {
    this.#phase = 'over';
    this.#alarm.clear();
    this.#endSearch?.();
    this.#dial?.stop();
    this.#link?.close(cause, mayResend);
  }

  #locate(credentials: Credentials): void {
    if (this.#phase !== 'asking') return;
    const { locator, target } = this.#settings;
    if (locator === undefined) return this.#connect(credentials, { target });
    this.#phase = 'locating';
    this.#endSearch = locator.search({
      found: (location) => this.#connect(credentials, location),
      lost: (cause, refused) => {
        this.#refused = refused;
        this.#lose(cause);
      },
    });
  }

  #connect(credentials: Credentials, { target, role }: Location): void {
    this.#phase = 'dialing';
    this.#dial = new Dial(target, {
      connected: (socket) =>
        this.#connected(socket, target, new Setup(this.#settings, credentials, role)),
      failed: (error) => {
        this.#refused = isRefusal(error);
        this.#lose(error);
      },
    });
    this.#dial.start();
  }

  #connected(socket: RawSocket, target: Target, setup: Setup): void {
    this.#phase = 'setting up';
    // A link that is blocked or paused cannot PING, so only the system can find its peer gone.
    const silence = Math.min(2 * this.#settings.healthCheckInterval, LONGEST_KEEP_ALIVE);
    if (silence > 0) tunerOf('Redis', { keepAliveInitialDelay: silence })?.(socket);
    this.#link = new Link(socket, this.#settings, this.#counters, (cause) => {
      this.#refused ||= this.#phase === 'setting up' && isRefusal(cause);
      this.#lose(cause);
    });
    this.#link.address = formatTarget(target);
    this.#act(this.#link, setup, setup.start());
    this.#link.onReadable();
  }

  // This runs in the middle of a read. Nothing is written until that is over, so that stray bytes
  // behind a reply cannot be taken for the answer to a command that was sent after they came.
  #act(link: Link, setup: Setup, action: SetupAction): void {
    if (action.kind === 'send') {
      for (const words of action.commands) {
        link.probe(words, (value, error) => {
          if (this.#phase !== 'setting up') return;
          this.#act(
            link,
            setup,
            setup.onReply(value, error instanceof ReplyError ? error.reply : undefined),
          );
        });
      }
      this.#afterRead(() => link.write());
    } else if (action.kind === 'fail') {
      const context = { command: action.command, peer: this.#settings.peer, sent: false };
      this.#refused = !action.passing;
      link.refuse(new ReplyError(action.reply, context));
    } else if (action.kind === 'ready') {
      link.protocol = action.protocol;
      link.clientId = action.clientId;
      this.#afterRead(() => {
        this.#phase = 'ready';
        this.#watch(link);
        this.#events.ready(link);
      });
    }
  }

  #afterRead(step: () => void): void {
    nextTick(() => {
      if (this.#phase === 'setting up') step();
    });
  }

  #watch(link: Link): void {
    const { healthCheckInterval: interval, healthCheckPayload: payload } = this.#settings;
    if (interval === 0) return this.#alarm.clear();
    const tick = interval / TICKS_AN_INTERVAL;
    this.#alarm.set(tick, () => {
      const verdict = this.#health.onTick(link.heard, link.patience / tick);
      link.heard = false;
      if (verdict === 'dead') return this.#lose(new SilenceError(2 * interval));
      // A command that is under way asks the same question.
      if (verdict === 'ping' && link.inFlight.length === 0 && link.outbox.encoder.size === 0) {
        link.probe(payload === undefined ? ['PING'] : ['PING', payload], () => {});
        link.write();
      }
      this.#watch(link);
    });
  }

  #lose(cause: MillraceError): void {
    if (this.#phase !== 'over') this.#events.lost(cause, this.#refused);
  }
}

/** Under TLS 1.3, a server's objection to our certificate comes after the handshake, as a cause. */
function isRefusal({ code, cause }: MillraceError): boolean {
  const refusals = /^(PROTOCOL|LIMIT|INVALID_PURPOSE)$|TLS|CERT|SIGNATURE/;
  return refusals.test(code) || (cause instanceof MillraceError && refusals.test(cause.code));
}

/** The health check has given up on the server. */
export class SilenceError extends ConnectionLostError {
  constructor(ms: number) {
    super(`the server was silent for ${ms} ms`);
  }
}
