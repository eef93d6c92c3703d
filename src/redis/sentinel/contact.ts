import { MillraceError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { Connection } from '../connection/connection.js';
import { Monitor } from '../monitor.js';
import type { Settings } from '../options.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { Service } from './options.js';
import { askForReport, type Report } from './report.js';

/** What a sentinel publishes when it has learned of a new primary. */
const EVENTS = ['+switch-master', '+promoted-slave', '+failover-state-reconf-slaves'];

/** The connection to one sentinel, and the last thing that it said. It keeps nothing alive. */
export class Contact {
  /** Undefined until the first outcome. */
  latest: Report | MillraceError | undefined = undefined;
  /** When the question was put that `latest` answers. */
  askedAt = -Infinity;
  /** Whether it has ever given a report. */
  proven = false;
  readonly #connection: Connection;
  readonly #service: Service;
  readonly #onOutcome: () => void;
  #asking = false;
  #askAgain = false;

  constructor(settings: Settings, service: Service, onOutcome: () => void) {
    this.#service = service;
    this.#onOutcome = onOutcome;
    this.#connection = new Connection(settings, new Monitor(settings.peer, settings.logger), {
      purpose: 'sentinel',
      listener: { wantsBytes: false, exclusive: false, onPush: () => this.ask() },
      up: (link) => {
        // Under RESP2 a subscriber can ask nothing, so there the regular asking has to do.
        if (link.protocol === 3)
          for (const event of EVENTS) link.probe(['SUBSCRIBE', event], () => {});
        this.ask();
      },
      down: (cause) => this.#record(cause, now()),
    });
  }

  /** `latest`, unless that is a failure. */
  get report(): Report | undefined {
    return this.latest instanceof MillraceError ? undefined : this.latest;
  }

  /** Whether it has said no, rather than nothing. */
  get refuses(): boolean {
    const { latest } = this;
    if (!(latest instanceof MillraceError)) return false;
    return (
      this.#connection.supervisor.refusal !== undefined ||
      latest instanceof ReplyError ||
      /^(UNKNOWN_SERVICE|NOT_SENTINEL)$/.test(latest.code)
    );
  }

  /** Gets a fresh report, if there is a link. A sentinel that is slow is not asked twice at once. */
  ask(): void {
    this.#askAgain = this.#asking;
    if (this.#asking) return;
    const askedAt = now();
    this.#asking = askForReport(this.#connection, this.#service, (outcome) => {
      this.#asking = false;
      if (this.#askAgain) this.ask();
      this.#record(outcome, askedAt);
    });
  }

  /** As `ask`, but one that has no link tries for one now. */
  insist(): void {
    this.#connection.supervisor.hurry();
    this.ask();
  }

  close(): Promise<void> {
    return this.#connection.close(0);
  }

  #record(outcome: Report | MillraceError, askedAt: number): void {
    this.latest = outcome;
    this.askedAt = askedAt;
    this.proven ||= !(outcome instanceof MillraceError);
    this.#onOutcome();
  }
}
