import { MessageChannel, Worker, type WorkerOptions } from 'node:worker_threads';
import { importContext } from '../native/addon.js';
import { clearTimeout, setTimeout } from '../native/timers.js';
import type { Obituary } from './call.js';
import type { Depot } from './courier.js';
import type { Orders } from './hand.js';

/** A worker inside a native call cannot be ended, and is given up on after this long. */
const EXIT_PATIENCE_MS = 1000;

// A worker inherits flags such as `--input-type`, which Node refuses when the entry is a file.
const ENTRY_SOURCE = `import ${JSON.stringify(new URL('./worker.js', import.meta.url).href)}`;
const ENTRY = new URL(`data:text/javascript,${encodeURIComponent(ENTRY_SOURCE)}`);

interface Member {
  readonly worker: Worker;
  obituary?: Obituary;
  patience?: NodeJS.Timeout;
}

/** A pool's threads, as its owner starts and ends them. None of them holds the process open. */
export class Crew {
  readonly #members = new Map<number, Member>();
  readonly #options: WorkerOptions;
  readonly #depot: Depot;
  readonly #onDeath: (party: number, obituary: Obituary) => void;

  constructor(
    options: WorkerOptions,
    depot: Depot,
    onDeath: (party: number, obituary: Obituary) => void,
  ) {
    this.#options = options;
    this.#depot = depot;
    this.#onDeath = onDeath;
  }

  get size(): number {
    return this.#members.size;
  }

  has(party: number): boolean {
    return this.#members.has(party);
  }

  start(pool: number, party: number): void {
    try {
      importContext.runInAsyncScope(() => this.#launch(pool, party));
    } catch (cause) {
      this.#onDeath(party, { what: `could not start: ${(cause as Error).message}`, cause });
    }
  }

  /** `what` says why, to the jobs that it still has. */
  end(party: number, what: string): void {
    const member = this.#members.get(party);
    if (member === undefined || member.patience !== undefined) return;
    const obituary = (member.obituary ??= { what, ended: true });
    member.patience = setTimeout(() => {
      member.worker.unref();
      this.#bury(party, obituary);
    }, EXIT_PATIENCE_MS);
    void member.worker.terminate();
  }

  endAll(what: string): void {
    for (const party of this.#members.keys()) this.end(party, what);
  }

  #launch(pool: number, party: number): void {
    const worker = new Worker(ENTRY, this.#options);
    const member: Member = { worker };
    const { port1, port2 } = new MessageChannel();
    worker.on('error', (cause: unknown) => {
      const why = (cause as Error | undefined)?.message ?? 'an uncaught exception';
      member.obituary ??= { what: `died: ${why}`, cause };
    });
    worker.on('exit', (code) => {
      this.#bury(party, member.obituary ?? { what: `exited with code ${code}` });
    });
    worker.postMessage({ pool, party, port: port2 } satisfies Orders, [port2]);
    worker.unref();
    this.#depot.connect(party, port1);
    this.#members.set(party, member);
  }

  #bury(party: number, obituary: Obituary): void {
    clearTimeout(this.#members.get(party)?.patience);
    if (!this.#members.delete(party)) return;
    this.#depot.disconnect(party);
    this.#onDeath(party, obituary);
  }
}
