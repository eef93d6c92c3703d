import { systemError } from '../native/addon.js';
import type { MillraceError } from '../native/errors.js';
import { resolveHost } from '../native/resolve.js';
import { RawSocket } from '../native/socket.js';
import { formatTarget, type Target } from '../native/target.js';
import { clearTimeout, setTimeout } from '../native/timers.js';
import { TlsSocket } from '../native/tls-socket.js';

export type { Target };

/** How long one address is tried alone before the next joins in, as RFC 8305 advises. */
const HEAD_START = 250;
/** How soon a Unix listener whose backlog was full is tried again. */
const BUSY_PAUSE = 10;

/** Exactly one of these is called, perhaps before `start` returns, unless the dial is stopped. */
export interface DialEvents {
  connected(socket: RawSocket): void;
  failed(error: MillraceError): void;
}

/**
 * Connects to a Unix socket, or to the first of a host's addresses that answers, and then shakes
 * hands if the target has TLS. It belongs to no task.
 */
export class Dial {
  readonly #target: Target;
  readonly #events: DialEvents;
  readonly #trying = new Set<RawSocket>();
  #untried: string[] = [];
  #failure: MillraceError | undefined = undefined;
  #timer: NodeJS.Timeout | undefined = undefined;
  #stopResolving: (() => void) | undefined = undefined;

  constructor(target: Target, events: DialEvents) {
    this.#target = target;
    this.#events = events;
  }

  start(): void {
    if (this.#target.path !== undefined) return this.startWith([this.#target.path]);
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
    const sockets = [...this.#trying];
    this.#trying.clear();
    for (const socket of sockets) socket.close();
  }

  #tryNext(): void {
    clearTimeout(this.#timer);
    const ip = this.#untried.shift();
    if (ip === undefined) {
      if (this.#trying.size === 0) this.#events.failed(this.#failure!);
      return;
    }
    const target = this.#target;
    let socket: RawSocket | undefined;
    try {
      socket =
        target.path === undefined
          ? RawSocket.connect(ip, target.port)
          : RawSocket.connectLocal(ip, true);
    } catch (error) {
      return this.#giveUpOn(ip, error);
    }
    if (socket === undefined) {
      this.#timer = setTimeout(() => this.start(), BUSY_PAUSE).unref();
      return;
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
    const { tls, host } = this.#target;
    if (tls === undefined) return this.#events.connected(socket);
    let secure: TlsSocket;
    try {
      secure = TlsSocket.over(socket, tls, host);
    } catch (error) {
      return this.#refuse(socket, error);
    }
    this.#trying.add(secure);
    secure.onHandshake = () => {
      if (!this.#trying.delete(secure)) return;
      if (secure.negotiated === undefined) this.#refuse(secure, secure.refusal);
      else this.#events.connected(secure);
    };
    secure.start();
  }

  #refuse(socket: RawSocket, thrown: unknown): void {
    socket.close();
    this.#events.failed(systemError(thrown, `start TLS with ${formatTarget(this.#target)}`));
  }

  #giveUpOn(ip: string, thrown: unknown): void {
    const named = ip === (this.#target.path ?? this.#target.host);
    const where = formatTarget(this.#target) + (named ? '' : ` (${ip})`);
    const error = systemError(thrown, `connect to ${where}`, { cause: this.#failure });
    // A refusal comes from the host itself, so it says more than an address out of reach.
    if (this.#failure?.code !== 'ECONNREFUSED') this.#failure = error;
    this.#tryNext();
  }
}
