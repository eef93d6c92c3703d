import { hold, release } from '../../native/driver.js';
import { QueuedWait, type Queue, type Scope } from '../../task/internal.js';
import { Alarm } from './alarm.js';

/** A wait for the link to come up. It keeps the thread alive. */
export class ReadyWait extends QueuedWait<void> {
  readonly alarm = new Alarm();
  readonly #queue: Queue<QueuedWait<void>>;

  constructor(scope: Scope | undefined, queue: Queue<QueuedWait<void>>, peer: string) {
    super(scope, queue, `a connection to ${peer}`);
    this.#queue = queue;
    hold();
  }

  override resolve(): void {
    this.#end();
    super.resolve();
  }

  override reject(error: unknown): void {
    this.#end();
    super.reject(error);
  }

  #end(): void {
    if (this.settled) return;
    this.#queue.remove(this);
    this.alarm.clear();
    release();
  }
}
