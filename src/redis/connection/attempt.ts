import { ConnectionLostError, TimeoutError, type MillraceError } from '../../native/errors.js';
import type { RawSocket } from '../../native/socket.js';
import { nextTick } from '../../native/timers.js';
import { Dial } from '../../net/dial.js';
import type { Settings } from '../options.js';
import { ReplyError } from '../protocol/reply-error.js';
import { Alarm } from './alarm.js';
import { Health, TICKS_AN_INTERVAL } from './health.js';
import { Link } from './link.js';
import { Outbox } from './outbox.js';
import { Probe } from './probe.js';
import { Setup, type SetupAction } from './setup.js';

/** What becomes of an attempt. Nothing follows `lost`. */
export interface AttemptEvents {
  /** Set-up is done, and the link may be given users' commands. */
  ready(link: Link): void;
  /** `refused` means that waiting will not help: a wrong password, or a peer that is not Redis. */
  lost(cause: MillraceError, refused: boolean): void;
}

/** One connection from dial to loss: it runs the set-up, and then the health check. */
export class Attempt {
  readonly #settings: Settings;
  readonly #events: AttemptEvents;
  readonly #dial: Dial;
  readonly #setup: Setup;
  readonly #health = new Health();
  readonly #alarm = new Alarm();
  #link: Link | undefined = undefined;
  #phase: 'dialing' | 'setting up' | 'failing' | 'ready' | 'over' = 'dialing';
  #refused = false;

  constructor(settings: Settings, events: AttemptEvents) {
    this.#settings = settings;
    this.#events = events;
    this.#setup = new Setup(settings);
    this.#dial = new Dial(settings, {
      connected: (socket) => this.#connected(socket),
      failed: (error) => this.#lose(error),
    });
  }

  start(): void {
    const { connectTimeout, peer } = this.#settings;
    this.#alarm.set(connectTimeout, () => {
      const stage = this.#phase === 'dialing' ? 'no connection' : 'no answer to the set-up';
      this.#lose(
        new TimeoutError(`could not connect to ${peer}: ${stage} in ${connectTimeout} ms`),
      );
    });
    this.#dial.start();
  }

  /** Ends it without an event. Calls that were sent fail for `cause`. */
  stop(cause: MillraceError): void {
    this.#phase = 'over';
    this.#alarm.clear();
    this.#dial.stop();
    this.#link?.close(cause);
  }

  #connected(socket: RawSocket): void {
    const { peer, maxReplySize } = this.#settings;
    this.#phase = 'setting up';
    this.#link = new Link(socket, peer, maxReplySize, new Outbox(Infinity), (cause) => {
      this.#refused ||= this.#phase === 'setting up' && /^(PROTOCOL|LIMIT)$/.test(cause.code);
      this.#lose(cause);
    });
    this.#act(this.#link, this.#setup.start());
    this.#link.onReadable();
  }

  // This runs in the middle of a read. Nothing is written until that is over, so that stray bytes
  // behind a reply cannot be taken for the answer to a command that was sent after they came.
  #act(link: Link, action: SetupAction): void {
    if (action.kind === 'send') {
      const onReply = (error: string | undefined): void => {
        if (this.#phase === 'setting up') this.#act(link, this.#setup.onReply(error));
      };
      for (const command of action.commands) {
        link.outbox.queue.push(new Probe(link.outbox, command, onReply));
      }
      this.#afterRead(() => link.write());
    } else if (action.kind === 'fail') {
      const context = { command: action.command, peer: this.#settings.peer, sent: false };
      this.#phase = 'failing';
      this.#refused = !action.passing;
      link.refuse(new ReplyError(action.reply, context));
    } else if (action.kind === 'ready') {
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
    const interval = this.#settings.healthCheckInterval;
    if (interval === 0) return this.#alarm.clear();
    this.#alarm.set(interval / TICKS_AN_INTERVAL, () => {
      const verdict = this.#health.onTick(link.heard);
      link.heard = false;
      if (verdict === 'dead') {
        return this.#lose(new ConnectionLostError(`the server was silent for ${2 * interval} ms`));
      }
      // A command that is under way asks the same question.
      if (verdict === 'ping' && link.inFlight.length === 0 && link.outbox.encoder.size === 0) {
        link.outbox.queue.push(new Probe(link.outbox, ['PING'], () => {}));
        link.write();
      }
      this.#watch(link);
    });
  }

  #lose(cause: MillraceError): void {
    this.stop(cause);
    this.#events.lost(cause, this.#refused);
  }
}
