import type { MessagePort } from 'node:worker_threads';
import { inTransit } from '../channel/shared/link.js';
import { Encoder } from '../codec/index.js';
import { eventLoop } from '../executor/index.js';
import { addon } from '../native/addon.js';
import { driver } from '../native/driver.js';
import { CANCEL, RECORD_HEAD, THREW } from '../native/layout.js';
import type { Memory } from '../native/threads.js';
import { setTimeout } from '../native/timers.js';
import { beforeCancellationCheck, cancellation, outsideTasks } from '../task/internal.js';
import { DepotClient } from './courier.js';
import { Job } from './job.js';
import { loadExport, type JobFunction } from './modules.js';
import { isJob, JOB_LETTER, JOB_TARGET, keep, LETTER_HEAD, Party } from './party.js';

/** What a new worker is told. */
export interface Orders {
  readonly pool: number;
  readonly party: number;
  readonly port: MessagePort;
}

const FLUSH_POLL_MS = 1;

function keyOf(party: number, token: number): number {
  return party * 2 ** 30 + token;
}

function hasOutput(): boolean {
  return process.stdout.writableLength + process.stderr.writableLength > 0;
}

/** A pool's worker, on its own thread. */
export class Hand extends Party {
  protected readonly courier: DepotClient;
  /** A step runs a job, which can take any time. */
  protected readonly stepsPerClockRead = 1;
  /** The functions that have been loaded, by number. */
  readonly functions: (JobFunction | undefined)[] = [];
  /** The jobs that have had to wait. One that ends in its first call is only ever `#starting`. */
  readonly #jobs = new Map<number, Job>();
  #starting: Job | undefined = undefined;
  #preparing = false;
  /** A worker whose jobs are waiting takes one more in a turn, so that others get their share. */
  #mayOverlap = false;
  #spunInVain = false;
  #busy = false;

  constructor({ pool, party, port }: Orders) {
    super(addon().poolJoin(driver(), pool, party), party);
    this.courier = new DepotClient(party, port);
    beforeCancellationCheck(() => {
      while (this.next(false, false));
    });
    this.schedule();
  }

  async load(number: number): Promise<JobFunction> {
    return (this.functions[number] ??= await loadExport(addon().poolNameOf(this.port, number)!));
  }

  report(job: Job, kind: number, value: unknown): void {
    const encoder = Encoder.acquire(true);
    try {
      const letter = encoder.claim(LETTER_HEAD);
      encoder.value(value);
      this.seal(encoder, letter);
      inTransit(encoder.ends, true);
      const { memory, length } = encoder;
      this.gateway.direct.report(memory.buffer, this.port, length, job.party, job.token, kind);
    } finally {
      encoder.release();
    }
  }

  finish(job: Job, kind: number, value: unknown): void {
    if (job === this.#starting) this.#starting = undefined;
    else this.#jobs.delete(keyOf(job.party, job.token));
    // The owner must hear of what the job leaves behind before it hears that the job has ended.
    if (!this.#busy && (!eventLoop.idle || hasOutput())) outsideTasks(() => void this.#linger());
    try {
      this.report(job, kind, value);
    } catch (cause) {
      const what = kind === THREW ? 'what the job threw' : "the job's result";
      const why = cause instanceof Error ? cause.message : 'a getter threw';
      this.report(job, THREW, new TypeError(`could not send back ${what}: ${why}`));
    }
    this.schedule();
  }

  protected step(first: boolean): boolean {
    const free = this.#jobs.size === 0;
    const hungry = !this.#preparing && (free || this.#mayOverlap);
    // No job waits for the microtasks once all have ended, so those can wait out a spin.
    const spin = free && !this.#spunInVain && (first || this.calls.size === 0);
    const found = this.next(hungry, spin);
    this.#spunInVain = spin && !found && !first;
    return found;
  }

  protected park(): boolean {
    return addon().poolPark(this.port, !this.#preparing);
  }

  protected override turnBegan(): void {
    this.#mayOverlap = true;
  }

  protected callBegan(): void {
    eventLoop.workBegan();
  }

  protected callEnded(): void {
    eventLoop.workEnded();
  }

  protected handle(kind: number, token: number, record: Memory, length: number): void {
    if (isJob(record)) return this.#begin(new Job(this, kind, token), record, length);
    const party = record.view.getInt32(RECORD_HEAD, true);
    const starting = this.#starting;
    const isStarting = starting?.party === party && starting.token === token;
    const job = isStarting ? starting : this.#jobs.get(keyOf(party, token));
    if (kind !== CANCEL) job?.credit();
    else job?.scope.cancel(cancellation('the job was canceled by its caller or its pool'));
  }

  #begin(job: Job, record: Memory, length: number): void {
    const fn = this.functions[record.view.getInt32(JOB_TARGET, true)];
    const attached = this.attachedTo(record, JOB_LETTER);
    this.#starting = job;
    if (fn !== undefined && attached === undefined) this.#run(job, fn, record, undefined);
    else void this.#prepare(job, keep(record, length), attached);
    if (this.#starting === undefined) return;
    this.#starting = undefined;
    this.#jobs.set(keyOf(job.party, job.token), job);
    this.#mayOverlap = false;
  }

  // No job is taken meanwhile: it would overtake this one, or be kept from a worker that is free.
  async #prepare(job: Job, record: Memory, attached?: Promise<unknown[]>): Promise<void> {
    this.#preparing = true;
    try {
      this.#run(
        job,
        await this.load(record.view.getInt32(JOB_TARGET, true)),
        record,
        await attached,
      );
    } catch (error) {
      job.scope.threw(error);
    }
    this.#preparing = false;
    this.schedule();
  }

  #run(job: Job, fn: JobFunction, record: Memory, attached: unknown[] | undefined): void {
    let args: unknown[];
    try {
      args = this.argumentsIn(record, attached);
    } catch (error) {
      return job.scope.threw(error);
    }
    job.run(fn, args);
  }

  /** Counts as the pool's work until posted closures, guards and calls end, and output is out. */
  async #linger(): Promise<void> {
    this.#busy = true;
    addon().poolSetBusy(this.port, true);
    while (!eventLoop.idle || hasOutput()) {
      await (eventLoop.idle ? new Promise((r) => setTimeout(r, FLUSH_POLL_MS)) : eventLoop.join());
    }
    this.#busy = false;
    addon().poolSetBusy(this.port, false);
  }
}
