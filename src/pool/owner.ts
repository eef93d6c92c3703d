import { encode, type Encoder } from '../codec/index.js';
import type { ExecutionContext } from '../executor/index.js';
import { addon } from '../native/addon.js';
import { driver, hold, release } from '../native/driver.js';
import { ClosedError, LimitError } from '../native/errors.js';
import { BUSY, CANCELING, IDLE, RECORD_HEAD, REFUSED, ROOM, START } from '../native/layout.js';
import { chores, type Memory } from '../native/threads.js';
import { clearTimeout, MAX_TIMER_DELAY, setTimeout } from '../native/timers.js';
import { Latch } from '../task/internal.js';
import type { Call, Obituary, Target } from './call.js';
import { Depot } from './courier.js';
import { Crew } from './crew.js';
import type { Settings } from './options.js';
import { Party } from './party.js';

/** What a pool is doing, at one moment. */
export interface PoolStats {
  /** Workers that have been started and have not ended. */
  readonly threads: number;
  /** Calls that wait for room under `maxQueue`. */
  readonly waiting: number;
  readonly queued: number;
  readonly running: number;
  /** Jobs that began and have ended, in any way. */
  readonly completed: number;
  /** Deferred jobs that another worker took. */
  readonly stolen: number;
}

/** The party on the thread that made the pool. It starts workers, and buries them. */
export class PoolOwner extends Party {
  protected readonly courier = new Depot();
  protected readonly stepsPerClockRead = 16;
  /** Up while `maxQueue` leaves room, as far as is known. */
  readonly #room = new Latch();
  readonly #context: ExecutionContext;
  readonly #settings: Settings;
  readonly #name = addon().poolList(this.port);
  readonly #crew: Crew;
  /** The jobs that are past `maxQueue`, by token, oldest first. */
  readonly #waiting = new Map<number, Uint8Array<ArrayBuffer>>();
  /** The workers that have work besides jobs. */
  readonly #busy = new Set<number>();
  /** Up while there is no call and no busy worker. */
  readonly #quiet = new Latch();
  readonly #deserted = new Latch();
  #holding = false;
  #stopped = false;
  #stopTimer: NodeJS.Timeout | undefined = undefined;
  #lastStats: PoolStats | undefined = undefined;

  constructor(context: ExecutionContext, settings: Settings) {
    const { threads, concurrency, recycles } = settings;
    super(addon().poolCreate(driver(), threads, concurrency, recycles), 0);
    this.#context = context;
    this.#settings = settings;
    this.#crew = new Crew(settings.worker, this.courier, (party, how) => this.#bury(party, how));
    this.#quiet.raise();
    chores.add(this.#serve);
  }

  /** The pool's number for an `exportKey`. */
  numberOf(key: string): number {
    return this.#lastStats === undefined ? addon().poolNumberOf(this.port, key) : 0;
  }

  releaseStrand(id: number): void {
    if (this.#lastStats === undefined) addon().poolReleaseStrand(this.port, id);
  }

  stats(): PoolStats {
    const own = { threads: this.#crew.size, waiting: this.#waiting.size };
    return this.#lastStats ?? { ...own, ...addon().poolStats(this.port) };
  }

  /** Waits until a call would be queued at once, or refused because the pool is closed. */
  ready(): Promise<void> {
    this.#room.up = this.#context.closed || (this.#waiting.size === 0 && this.#space() > 0);
    return this.#room.wait('ThreadPool.ready');
  }

  override cancel(call: Call): boolean {
    return this.#waiting.delete(call.token) || super.cancel(call);
  }

  /** Refuses what is queued, cancels what runs, and ends the workers if that takes over `ms`. */
  stop(ms: number): void {
    if (this.#stopped) return;
    this.#stopped = true;
    addon().poolStop(this.port);
    for (const token of this.#waiting.keys()) this.calls.get(token)!.hear(REFUSED, undefined);
    this.#waiting.clear();
    this.#room.raise();
    this.schedule();
    if (ms > MAX_TIMER_DELAY) return;
    this.#stopTimer = setTimeout(() => this.#crew.endAll('was ended when the pool stopped'), ms);
  }

  /** Waits for the work to end, and then ends the workers. */
  async shutDown(): Promise<void> {
    this.#room.raise();
    await this.#quiet.wait('the jobs of a pool');
    this.stop(Infinity);
    clearTimeout(this.#stopTimer);
    this.#deserted.up = this.#crew.size === 0;
    this.#crew.endAll('was ended when the pool closed');
    await this.#deserted.wait('the workers of a pool');
    this.#lastStats = this.stats();
    this.courier.clear();
    this.#keepAlive(false);
    chores.delete(this.#serve);
    this.leave();
  }

  protected override checkOpen({ name }: Target): void {
    if (this.#context.closed) throw new ClosedError(`job ${name}: the pool is closed`);
    const { rejectsOverflow, maxQueue } = this.#settings;
    if (rejectsOverflow && this.#space() === 0) {
      throw new LimitError(`job ${name}: the pool has ${maxQueue} jobs queued already`);
    }
  }

  protected override submit(token: number, encoder: Encoder): number {
    const { rejectsOverflow } = this.#settings;
    const fits = rejectsOverflow || (this.#waiting.size === 0 && this.#space() > 0);
    if (fits) return super.submit(token, encoder);
    this.#waiting.set(token, encoder.copy());
    return 0;
  }

  protected step(first: boolean): boolean {
    return this.next(false, first && this.calls.size > 0);
  }

  protected park(): boolean {
    this.#keepAlive(!this.#quiet.up);
    return addon().poolPark(this.port, false);
  }

  protected callBegan(): void {
    this.#quiet.up = false;
    this.#context.workBegan();
  }

  protected callEnded(): void {
    if (this.calls.size + this.#busy.size === 0) this.#quiet.raise();
    this.#context.workEnded();
  }

  protected handle(kind: number, party: number, { view }: Memory): void {
    if (kind === START) {
      if (this.#stopped) this.#bury(party, { what: 'was not started', ended: true });
      else this.#crew.start(this.#name, party);
    } else if (kind === ROOM) this.#admit();
    else if (kind === BUSY && this.#crew.has(party)) {
      this.#busy.add(party);
      this.callBegan();
    } else if (kind === IDLE && this.#busy.delete(party)) this.callEnded();
    else if (kind === CANCELING) {
      this.#watch(party, view.getInt32(RECORD_HEAD, true), view.getInt32(RECORD_HEAD + 4, true));
    }
  }

  /** Starts workers, admits calls and hands out attachments, without the event loop. */
  readonly #serve = (): void => {
    while (this.next(false, false));
    this.courier.serve();
  };

  /** When this gives 0, `ROOM` follows. */
  #space(): number {
    const { maxQueue } = this.#settings;
    return maxQueue === Infinity ? Infinity : addon().poolRoom(this.port, maxQueue);
  }

  #admit(): void {
    for (const [token, bytes] of this.#waiting) {
      if (this.#space() === 0) return;
      this.#waiting.delete(token);
      const receipt = this.gateway.direct.submit(bytes.buffer, this.port, bytes.length, token);
      this.calls.get(token)!.receipt = receipt;
    }
    if (this.#space() > 0) this.#room.raise();
  }

  #watch(worker: number, party: number, token: number): void {
    const ms = this.#settings.terminateAfter;
    if (ms > MAX_TIMER_DELAY) return;
    setTimeout(() => {
      if (this.#lastStats !== undefined || !addon().poolIsRunning(this.port, party, token)) return;
      this.#crew.end(worker, `was ended because a job ignored its cancellation for ${ms} ms`);
    }, ms).unref();
  }

  #bury(party: number, obituary: Obituary): void {
    let bytes: Uint8Array;
    try {
      bytes = encode(obituary);
    } catch {
      bytes = encode({ ...obituary, cause: undefined });
    }
    addon().poolBury(this.port, party, bytes);
    if (this.#busy.delete(party)) this.callEnded();
    if (this.#crew.size === 0) this.#deserted.raise();
    this.schedule();
  }

  #keepAlive(wanted: boolean): void {
    if (wanted === this.#holding) return;
    this.#holding = wanted;
    if (wanted) hold();
    else release();
  }
}
