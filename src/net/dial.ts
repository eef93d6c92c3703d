import { systemError } from '../native/addon.js';
import type { MillraceError } from '../native/errors.js';
import { resolveHost } from '../native/resolve.js';
import { RawSocket, type Address } from '../native/socket.js';
import { clearTimeout, setTimeout } from '../native/timers.js';
import { formatAddress } from './address.js';

/** How long one address is tried alone before the next joins in, as RFC 8305 advises. */
const HEAD_START = 250;

/** Exactly one of these is called, perhaps before `start` returns, unless the dial is stopped. */
export interface DialEvents {
  connected(socket: RawSocket): void;
  failed(error: MillraceError): void;
}

/** Connects to the first of a host's addresses that answers. It belongs to no task. */
export class Dial {
  readonly #target: Address;
  readonly #events: DialEvents;
  readonly #trying = new Set<RawSocket>();
  #untried: string[] = [];
  #failure: MillraceError | undefined = undefined;
  #timer: NodeJS.Timeout | undefined = undefined;
  #stopResolving: (() => void) | undefined = undefined;

  constructor(target: Address, events: DialEvents) {
    this.#target = target;
    this.#events = events;
  }

  start(): void {
    this.#stopResolving = resolveHost(
      this.#target.host,
      (ips) => this.startWith(ips),
      (error) => this.#events.failed(error),
    );
  }

  /** Starts from addresses that are known already. There must be at least one. */
  startWith(ips: readonly string[]): void {
    this.#untried = [...ips];
    this.#tryNext();
  }

  stop(): void {
    this.#stopResolving?.();
    clearTimeout(this.#timer);
    for (const socket of this.#trying) socket.close();
    this.#trying.clear();
  }

  #tryNext(): void {
    clearTimeout(this.#timer);
    const ip = this.#untried.shift();
    if (ip === undefined) {
      if (this.#trying.size === 0) this.#events.failed(this.#failure!);
      return;
    }
    let socket: RawSocket;
    try {
      socket = RawSocket.connect(ip, this.#target.port);
    } catch (error) {
      return this.#giveUpOn(ip, error);
    }
    this.#trying.add(socket);
    if (this.#untried.length > 0) {
      this.#timer = setTimeout(() => this.#tryNext(), HEAD_START).unref();
    }
    socket.owner = { onReadable() {}, onWritable: () => this.#check(socket, ip) };
    this.#check(socket, ip);
  }

  #check(socket: RawSocket, ip: string): void {
    if (!this.#trying.has(socket)) return;
    try {
      if (!socket.finishConnect()) return;
    } catch (error) {
      this.#trying.delete(socket);
      socket.close();
      return this.#giveUpOn(ip, error);
    }
    this.#trying.delete(socket);
    this.stop();
    this.#events.connected(socket);
  }

  #giveUpOn(ip: string, thrown: unknown): void {
    const where = formatAddress(this.#target) + (ip === this.#target.host ? '' : ` (${ip})`);
    const error = systemError(thrown, `connect to ${where}`, { cause: this.#failure });
    // A refusal comes from the host itself, so it says more than an address out of reach.
    if (this.#failure?.code !== 'ECONNREFUSED') this.#failure = error;
    this.#tryNext();
  }
}
