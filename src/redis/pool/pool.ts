import { hold, release } from '../../native/driver.js';
import { TimeoutError, type MillraceError } from '../../native/errors.js';
import { currentScope, excused, Queue, QueuedWait } from '../../task/internal.js';
import { Alarm } from '../connection/alarm.js';
import type { Unblock } from '../connection/blocked.js';
import { Connection } from '../connection/connection.js';
import type { Monitor } from '../monitor.js';
import type { Settings } from '../options.js';
import { timeLeft } from '../parcel.js';
import { ReplyError } from '../protocol/reply-error.js';
import { Slicer } from './slicer.js';

/** A connection that has not been wanted for this long is closed. */
const IDLE_TIME = 30_000;

/** Connections that are lent to one caller at a time: for blocking commands, and for WATCH. */
export class Pool {
  readonly slicer = new Slicer();
  readonly #settings: Settings;
  readonly #monitor: Monitor;
  readonly #shared: Connection;
  /** Every connection, with the alarm that runs while it is idle. */
  readonly #members = new Map<Connection, Alarm>();
  readonly #idle: Connection[] = [];
  readonly #waiting = new Queue<QueuedWait<Connection>>();
  readonly #retiring = new Set<Connection>();

  constructor(settings: Settings, monitor: Monitor, shared: Connection) {
    this.#settings = settings;
    this.#monitor = monitor;
    this.#shared = shared;
  }

  get unsettled(): number {
    let count = 0;
    for (const connection of this.#members.keys()) count += connection.unsettled;
    for (let wait = this.#waiting.first; wait !== undefined; wait = wait.behind) count++;
    return count;
  }

  /** Runs `body` with a connection of its own. */
  lend<T>(
    operation: string,
    body: (connection: Connection) => Promise<T>,
    deadline?: number,
  ): Promise<T> {
    const scope = currentScope();
    const obstacle = this.#shared.obstacle(scope);
    if (obstacle !== undefined) return this.#shared.refuse(scope, operation, obstacle);
    const use = (connection: Connection): Promise<T> =>
      body(connection).finally(() => this.#takeBack(connection));
    const free = this.#take();
    if (free !== undefined) return excused(scope, use(free));

    const { requestTimeout, maxPooled, peer } = this.#settings;
    const wait = new QueuedWait(scope, this.#waiting, `a pooled connection to ${peer}`);
    const alarm = new Alarm();
    alarm.set(timeLeft({ deadline }, requestTimeout), () => {
      this.#waiting.remove(wait);
      wait.reject(
        new TimeoutError(
          `all of maxPooled, ${maxPooled}, connections were in use for ${requestTimeout} ms`,
        ),
      );
    });
    hold();
    const lent = wait.promise.finally(() => {
      alarm.clear();
      release();
    });
    return excused(
      scope,
      lent.then(use, (error: unknown) => this.#shared.refuse(scope, operation, error)),
    );
  }

  /** The server has gone silent, which a connection that is blocked cannot find out for itself. */
  dropBlocked(cause: MillraceError): void {
    for (const connection of this.#members.keys()) {
      if (connection.blocked.size > 0) connection.link?.lose(cause);
    }
  }

  async close(reason: MillraceError, timeout: number): Promise<void> {
    while (this.#waiting.first !== undefined) this.#waiting.shift()!.reject(reason);
    for (const alarm of this.#members.values()) alarm.clear();
    const all = [...this.#members.keys(), ...this.#retiring];
    for (const connection of all) connection.seal(reason);
    await Promise.all(all.map((connection) => connection.close(timeout)));
  }

  #take(): Connection | undefined {
    const idle = this.#idle.pop();
    if (idle !== undefined) {
      this.#members.get(idle)!.clear();
      return idle;
    }
    if (this.#members.size >= this.#settings.maxPooled) return undefined;
    const connection: Connection = new Connection(this.#settings, this.#monitor, {
      purpose: 'pooled',
      unblock: this.#unblock,
      down: () => this.#idle.includes(connection) && this.#retire(connection),
    });
    this.#members.set(connection, new Alarm());
    return connection;
  }

  #takeBack(connection: Connection): void {
    if (connection.obstacle(undefined) ?? (connection.tainted || connection.unsettled > 0)) {
      this.#retire(connection);
    } else {
      this.#idle.push(connection);
      this.#members.get(connection)!.set(IDLE_TIME, () => this.#retire(connection));
    }
    if (this.#waiting.first !== undefined) this.#waiting.shift()!.resolve(this.#take()!);
  }

  #retire(connection: Connection): void {
    const index = this.#idle.indexOf(connection);
    if (index !== -1) this.#idle.splice(index, 1);
    this.#members.get(connection)?.clear();
    this.#members.delete(connection);
    this.#retiring.add(connection);
    void connection
      .close(this.#settings.connectTimeout)
      .then(() => this.#retiring.delete(connection));
  }

  readonly #unblock: Unblock = ({ clientId, address }, as, done) => {
    // On another server, such as another replica, the same number is somebody else's connection.
    const elsewhere = (this.#shared.link?.address ?? address) !== address;
    if (clientId === undefined || elsewhere) return done('denied');
    const words = ['CLIENT', 'UNBLOCK', clientId, as] as const;
    const asked = this.#shared.probe(words, (count, error) => {
      if (error?.code === 'NOPERM') this.slicer.mayUnblock = false;
      if (error === undefined) done(count === 1 ? 'unblocked' : 'missed');
      else done(error instanceof ReplyError ? 'denied' : 'unknown');
    });
    if (!asked) done('missed');
  };
}
