import { checkOptionNames } from '../io/options.js';
import { systemError } from '../native/addon.js';
import { hold, release } from '../native/driver.js';
import { ClosedError, type CanceledError } from '../native/errors.js';
import { resolveHost } from '../native/resolve.js';
import { RawSocket, type Address } from '../native/socket.js';
import {
  checkCount,
  completed,
  currentScope,
  failed,
  Queue,
  QueuedWait,
} from '../task/internal.js';
import { checkAddress, formatAddress } from './address.js';
import { Opening } from './opening.js';
import { Socket } from './socket.js';

/** Where `listen` listens. */
export interface ListenOptions {
  /** A name or an IP address. Default: `127.0.0.1`. `0.0.0.0` or `::` is every interface. */
  host?: string | undefined;
  /** Default: 0, which takes a free one. */
  port?: number | undefined;
  /** How many connections the system may hold for `accept`. Default: 4096, or its own limit. */
  backlog?: number | undefined;
}

/**
 * Listens for TCP connections. A name stands for the first of its addresses.
 *
 * Cancellation: safe. Nothing is left open.
 * @throws {SystemError} with the system's code, such as `EADDRINUSE`.
 */
export function listen(options: ListenOptions = {}): Promise<Listener> {
  try {
    checkOptionNames('listen', options, ['host', 'port', 'backlog']);
    const where = checkAddress('listen', options.host ?? '127.0.0.1', options.port ?? 0, 0);
    const backlog = Math.min(checkCount('listen: backlog', options.backlog ?? 4096, 1), 65_535);
    return Opening.run(`the address of ${where.host}`, (opening) => {
      const bind = ([ip]: string[]): void => {
        try {
          opening.succeed(new Listener(RawSocket.listen(ip!, where.port, backlog)));
        } catch (error) {
          opening.fail(systemError(error, `listen on ${formatAddress(where)}`));
        }
      };
      opening.stop = resolveHost(where.host, bind, (error) => opening.fail(error));
    });
  } catch (error) {
    return failed(currentScope(), error);
  }
}

class Accept extends QueuedWait<Socket> {
  override cancel(reason: CanceledError): void {
    release();
    super.cancel(reason);
  }
}

/** A listening socket. It keeps the process alive only while an `accept` waits. */
export class Listener implements AsyncDisposable {
  /** Where it listens, with the port that was really taken. */
  readonly address: Address;
  readonly #raw: RawSocket;
  readonly #name: string;
  readonly #waiting = new Queue<QueuedWait<Socket>>();

  /** @internal */
  constructor(raw: RawSocket) {
    this.address = raw.address('local')!;
    this.#raw = raw;
    this.#name = formatAddress(this.address);
    raw.owner = { onReadable: () => this.#serveWaiting(), onWritable() {} };
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#raw.closed;
  }

  /**
   * Takes the next connection. Until this is called, connections wait with the system.
   *
   * Cancellation: safe. A cancelled accept has taken nothing.
   * @throws {ClosedError} once the listener is closed.
   */
  accept(): Promise<Socket> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    try {
      const socket = this.#waiting.first === undefined ? this.#take() : undefined;
      if (socket !== undefined) return completed(scope, socket);
    } catch (error) {
      return failed(scope, error);
    }
    hold();
    return new Accept(scope, this.#waiting, `a connection on ${this.#name}`).promise;
  }

  /** Stops listening, at once. Connections already accepted stay open. */
  close(): Promise<void> {
    this.#raw.close();
    this.#serveWaiting();
    return Promise.resolve();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #take(): Socket | undefined {
    if (this.closed) throw new ClosedError(`the listener on ${this.#name} is closed`);
    try {
      const raw = this.#raw.accept();
      return raw && new Socket(raw);
    } catch (error) {
      throw systemError(error, `accept on ${this.#name}`);
    }
  }

  #serveWaiting(): void {
    while (this.#waiting.first !== undefined) {
      try {
        const socket = this.#take();
        if (socket === undefined) return;
        this.#waiting.shift()!.resolve(socket);
      } catch (error) {
        this.#waiting.shift()!.reject(error);
      }
      release();
    }
  }
}
