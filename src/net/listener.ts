import type { Path } from '../io/path/index.js';
import { systemError } from '../native/addon.js';
import { hold, release } from '../native/driver.js';
import { ClosedError, type CanceledError } from '../native/errors.js';
import { resolveHost } from '../native/resolve.js';
import { RawSocket, type Address } from '../native/socket.js';
import type { TlsConfig } from '../native/tls-config.js';
import { TlsSocket } from '../native/tls-socket.js';
import {
  checkCount,
  checkOptions,
  completed,
  currentScope,
  failed,
  Queue,
  QueuedWait,
} from '../task/internal.js';
import { checkAddress, formatTarget, socketPathOf, type UnixAddress } from './address.js';
import { Opening } from './opening.js';
import { Socket } from './socket.js';
import { serverTls, type TlsServerOptions } from './tls.js';
import { tunerOf, TUNING_OPTIONS, type TcpOptions, type Tuner } from './tuning.js';

/** The address that `listen` listens on. The options of TCP apply to each connection. */
export interface ListenOptions extends TcpOptions {
  /** A name or an IP address. Default: `127.0.0.1`. `0.0.0.0` or `::` is every interface. */
  host?: string | undefined;
  /** Default: 0, which takes a free one. */
  port?: number | undefined;
  /** How many connections the system may hold for `accept`. Default: 4096, or its own limit. */
  backlog?: number | undefined;
  /** Makes every connection a TLS one. */
  tls?: TlsServerOptions | undefined;
}

/** The Unix socket that `listen` listens on. */
export interface UnixListenOptions extends Pick<ListenOptions, 'backlog' | 'tls'> {
  /** Nothing may be there yet. Closing the listener removes the file. */
  path: string | Path;
}

/** What a listener does with each connection. */
interface Reception {
  readonly path: string | undefined;
  readonly tls: TlsConfig | undefined;
  readonly tune: Tuner | undefined;
}

/**
 * Listens on a Unix socket.
 *
 * Cancellation: safe. Nothing is left open.
 * @throws {SystemError} with the system's code: `EADDRINUSE` if the path exists.
 */
export function listen(options: UnixListenOptions): Promise<Listener<UnixAddress>>;
/**
 * Listens for TCP connections. A name stands for the first of its addresses.
 *
 * Cancellation: safe. Nothing is left open.
 * @throws {SystemError} with the system's code, such as `EADDRINUSE`.
 */
export function listen(options?: ListenOptions): Promise<Listener>;
/** Listens on whichever of the two the options name. */
export function listen(options: ListenOptions | UnixListenOptions): Promise<AnyListener>;
export function listen(options: ListenOptions = {}): Promise<AnyListener> {
  try {
    checkOptions('listen', options, ['host', 'port', 'path', 'backlog', 'tls', ...TUNING_OPTIONS]);
    const path = socketPathOf('listen', options);
    const where = checkAddress('listen', options.host ?? '127.0.0.1', options.port ?? 0, 0);
    const backlog = Math.min(checkCount('listen: backlog', options.backlog ?? 4096, 1), 65_535);
    const tls = options.tls === undefined ? undefined : serverTls('listen', options.tls);
    const reception = { path, tls, tune: tunerOf('listen', options) };
    return Opening.run(`the address of ${where.host}`, (opening) => {
      const bind = (open: () => RawSocket): void => {
        try {
          opening.succeed(new Listener(open(), reception));
        } catch (error) {
          const name = formatTarget(path === undefined ? where : { path });
          opening.fail(systemError(error, `listen on ${name}`));
        }
      };
      if (path !== undefined) return bind(() => RawSocket.listenLocal(path, backlog));
      opening.stop = resolveHost(
        where.host,
        ([ip]) => bind(() => RawSocket.listen(ip!, where.port, backlog)),
        (error) => opening.fail(error),
      );
    });
  } catch (error) {
    return failed(currentScope(), error);
  }
}

export type AnyListener = Listener<Address | UnixAddress>;

class Accept extends QueuedWait<Socket> {
  override cancel(reason: CanceledError): void {
    release();
    super.cancel(reason);
  }
}

/** A listening socket. It keeps the process alive only while an `accept` waits. */
export class Listener<A extends Address | UnixAddress = Address> implements AsyncDisposable {
  /** Where it listens, with the port that was really taken. */
  readonly address: A;
  readonly #raw: RawSocket;
  readonly #name: string;
  readonly #reception: Reception;
  readonly #waiting = new Queue<QueuedWait<Socket>>();

  /** @internal */
  constructor(raw: RawSocket, reception: Reception) {
    const { path } = reception;
    this.address = (path === undefined ? raw.address('local') : { path }) as A;
    this.#reception = reception;
    this.#raw = raw;
    this.#name = formatTarget(this.address);
    raw.owner = { onReadable: () => this.#serveWaiting(), onWritable() {} };
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#raw.closed;
  }

  /**
   * Takes the next connection. Until this is called, connections wait with the system. A TLS
   * connection comes with its handshake under way, so that a slow client holds up no other.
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
      return raw && this.#receive(raw);
    } catch (error) {
      throw systemError(error, `accept on ${this.#name}`);
    }
  }

  #receive(raw: RawSocket): Socket {
    const { tls, tune } = this.#reception;
    tune?.(raw);
    if (tls === undefined) return new Socket(raw, this.#reception);
    try {
      const secure = TlsSocket.over(raw, tls);
      const socket = new Socket(secure, this.#reception);
      secure.start();
      return socket;
    } catch (error) {
      raw.close();
      throw error;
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
