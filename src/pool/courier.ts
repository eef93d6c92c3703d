// Transfers, shared memory and host objects can travel only by `postMessage`, and nobody knows in
// advance which worker will take a job. So they wait with the pool's owner, who has a port to every
// worker, until their reader asks. They are posted before the letter that names them is sent.
import { receiveMessageOnPort, type MessagePort, type Transferable } from 'node:worker_threads';
import type { Attachments } from '../codec/index.js';

export interface Courier {
  /** Captures the attachments now, and gives their number, which is never 0. */
  deposit(attachments: Attachments): number;
  /** Never rejects. */
  fetch(party: number, number: number): Promise<unknown[]>;
  /** Drops one of this party's deposits, unless it has been fetched. */
  discard(number: number): void;
}

type Note =
  | { readonly verb: 'deposit'; readonly key: string; readonly attachments: Attachments }
  | { readonly verb: 'fetch'; readonly key: string; readonly party: number }
  | { readonly verb: 'discard'; readonly key: string };

const NOTHING: Attachments = { items: [], moved: [] };

function keyOf(party: number, number: number): string {
  return `${party}.${number}`;
}

function after(number: number): number {
  return (number & 0x1fff_ffff) + 1;
}

function post(port: MessagePort, key: string, attachments: Attachments): void {
  const note: Note = { verb: 'deposit', key, attachments };
  port.postMessage(note, attachments.moved as Transferable[]);
}

function uncloneable(cause: unknown): TypeError {
  return new TypeError(`a value cannot be cloned: ${(cause as Error).message}`, { cause });
}

/** The owner's side. */
export class Depot implements Courier {
  readonly #ports = new Map<number, MessagePort>();
  readonly #held = new Map<string, Attachments>();
  #last = 0;

  connect(party: number, port: MessagePort): void {
    this.#ports.set(party, port);
    port.on('message', (note: Note) => this.#read(port, note)).unref();
  }

  /** Keeps what the worker deposited, which a result that it sent in time may name. */
  disconnect(party: number): void {
    this.#catchUp(party);
    this.#ports.get(party)?.close();
    this.#ports.delete(party);
  }

  /** Answers what the workers have asked so far. */
  serve(): void {
    for (const party of this.#ports.keys()) this.#catchUp(party);
  }

  clear(): void {
    this.#held.clear();
  }

  deposit(attachments: Attachments): number {
    this.#last = after(this.#last);
    try {
      const transfer = attachments.moved as Transferable[];
      this.#held.set(keyOf(0, this.#last), structuredClone(attachments, { transfer }));
    } catch (cause) {
      throw uncloneable(cause);
    }
    return this.#last;
  }

  fetch(party: number, number: number): Promise<unknown[]> {
    return Promise.resolve(this.#take(party, keyOf(party, number)).items);
  }

  discard(number: number): void {
    this.#held.delete(keyOf(0, number));
  }

  #take(party: number, key: string): Attachments {
    if (!this.#held.has(key)) this.#catchUp(party);
    const attachments = this.#held.get(key) ?? NOTHING;
    this.#held.delete(key);
    return attachments;
  }

  #catchUp(party: number): void {
    const port = this.#ports.get(party);
    if (port === undefined) return;
    for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
      this.#read(port, got.message as Note);
    }
  }

  #read(port: MessagePort, note: Note): void {
    if (note.verb === 'deposit') this.#held.set(note.key, note.attachments);
    else if (note.verb === 'discard') this.#held.delete(note.key);
    else post(port, note.key, this.#take(note.party, note.key));
  }
}

/** A worker's side. Its port keeps the thread alive. */
export class DepotClient implements Courier {
  readonly #party: number;
  readonly #port: MessagePort;
  readonly #awaited = new Map<string, (items: unknown[]) => void>();
  #last = 0;

  constructor(party: number, port: MessagePort) {
    this.#party = party;
    this.#port = port;
    port.on('message', ({ key, attachments }: Note & { verb: 'deposit' }) => {
      this.#awaited.get(key)?.(attachments.items);
      this.#awaited.delete(key);
    });
  }

  deposit(attachments: Attachments): number {
    this.#last = after(this.#last);
    try {
      post(this.#port, keyOf(this.#party, this.#last), attachments);
    } catch (cause) {
      throw uncloneable(cause);
    }
    return this.#last;
  }

  fetch(party: number, number: number): Promise<unknown[]> {
    const key = keyOf(party, number);
    this.#port.postMessage({ verb: 'fetch', key, party } satisfies Note);
    return new Promise((resolve) => this.#awaited.set(key, resolve));
  }

  discard(number: number): void {
    this.#port.postMessage({ verb: 'discard', key: keyOf(this.#party, number) } satisfies Note);
  }
}
