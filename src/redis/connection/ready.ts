import { hold, release } from '../../native/driver.js';
import { QueuedWait, type Queue, type Scope } from '../../task/internal.js';
import { Alarm } from './alarm.js';

/** A wait for the link to come up. It keeps the thread alive. */
export class ReadyWait extends QueuedWait<void> {
  readonly alarm = new Alarm();
  readonly #queue: Queue<QueuedWait<void>>;
  readonly #explain: (error: unknown) => unknown;

  constructor(
    scope: Scope | undefined,
    queue: Queue<QueuedWait<void>>,
    peer: string,
    explain = (error: unknown) => error,
  ) {
    super(scope, queue, `a connection to ${peer}`);
    this.#queue = queue;
    this.#explain = explain;
    hold();
  }

  override resolve(): void {
    this.#end();
    super.resolve();
  }

  override reject(error: unknown): void {
    this.#end();
    super.reject(this.#explain(error));
  }

  #end(): void {
    if (this.settled) return;
    this.#queue.remove(this);
    this.alarm.clear();
    release();
  }
}
