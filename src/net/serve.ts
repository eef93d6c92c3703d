import { MillraceError } from '../native/errors.js';
import { sleep, task } from '../task/index.js';
import {
  checkCount,
  checkFunction,
  checkOptions,
  currentScope,
  kindOf,
  Queue,
  QueuedWait,
  Scope,
} from '../task/internal.js';
import { Listener, type AnyListener } from './listener.js';
import type { Socket } from './socket.js';

/** Options of `serve`. */
export interface ServeOptions {
  /** At this many, further connections wait with the system. Default: no limit. */
  maxConnections?: number | undefined;
  /**
   * Given the failure of a handshake or a handler, with its socket, and each failure to accept,
   * without one. By default these go to stderr, except for a client that merely vanished. If it
   * throws, `serve` fails with that error.
   */
  onError?: ((error: unknown, socket?: Socket) => void) | undefined;
}

type Handler = (socket: Socket) => unknown;
type OnError = NonNullable<ServeOptions['onError']>;

const FIRST_PAUSE = 5;
const LONGEST_PAUSE = 1000;
const VANISHED = new Set(['ECONNRESET', 'ECONNABORTED', 'EPIPE', 'ENOTCONN', 'EOF']);

/**
 * Runs `handler` for each connection, in a task of its own, and closes the socket after it. A
 * TLS handshake comes first, in that task. A failure of either ends only its own connection.
 * Closing the listener stops the accepting, and `serve` then returns when the last handler has.
 *
 * Cancellation: closes the listener, cancels the handlers and waits for them.
 */
export async function serve(
  listener: AnyListener,
  handler: (socket: Socket) => unknown,
  options?: ServeOptions,
): Promise<void> {
  if (!(listener instanceof Listener)) {
    throw new TypeError(`serve: expected what listen() resolves to, not ${kindOf(listener)}`);
  }
  checkFunction('serve: the handler', handler);
  checkOptions('serve', options, ['maxConnections', 'onError']);
  const limit = checkCount('serve: maxConnections', options?.maxConnections ?? Infinity, 1);
  const onError = options?.onError ?? print;
  checkFunction('serve: onError', onError);
  try {
    await task(() => new Server(listener, handler, onError).run(limit), { name: 'serve' });
  } finally {
    await listener.close();
  }
}

class Server {
  readonly #listener: AnyListener;
  readonly #handler: Handler;
  readonly #onError: OnError;
  readonly #scope = currentScope()!;
  readonly #vacancy = new Queue<QueuedWait<void>>();
  #connections = 0;

  constructor(listener: AnyListener, handler: Handler, onError: OnError) {
    this.#listener = listener;
    this.#handler = handler;
    this.#onError = onError;
  }

  async run(limit: number): Promise<void> {
    try {
      for (;;) {
        if (this.#connections >= limit) await this.#departure();
        const socket = await this.#accept();
        if (socket === undefined) break;
        this.#open(socket);
      }
      // Waiting here makes a graceful stop that is cut short end as a cancellation, not a success.
      while (this.#connections > 0) await this.#departure();
    } finally {
      // New clients are turned away while the handlers clean up.
      void this.#listener.close();
    }
  }

  #departure(): Promise<void> {
    if (this.#scope.reason !== undefined) throw this.#scope.reason;
    return new QueuedWait(this.#scope, this.#vacancy, 'a connection to end').promise;
  }

  /** Undefined once the listener is closed. */
  async #accept(): Promise<Socket | undefined> {
    for (let pause = FIRST_PAUSE; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      try {
        return await this.#listener.accept();
      } catch (error) {
        if (this.#scope.reason !== undefined) throw error;
        if (this.#listener.closed) return undefined;
        this.#onError(error);
      }
      // Out of descriptors, the listener stays ready, and trying again at once would spin.
      await sleep(pause);
    }
  }

  #open(socket: Socket): void {
    this.#connections++;
    const owner = { scopeFinished: (scope: Scope) => this.#finished(scope, socket) };
    new Scope(this.#scope, owner, 'connection').run(() => this.#handle(socket));
  }

  #handle(socket: Socket): unknown {
    if (!socket.shakingHands) return this.#handler(socket);
    return socket.handshake().then(() => this.#handler(socket));
  }

  #finished({ outcome, result }: Scope, socket: Socket): false {
    socket.shut(outcome === 'fulfilled');
    this.#connections--;
    this.#vacancy.shift()?.resolve();
    try {
      if (outcome === 'failed') this.#onError(result, socket);
    } catch (error) {
      this.#scope.fail(error);
    }
    return false;
  }
}

function print(error: unknown, socket?: Socket): void {
  const peer = socket?.peer;
  if (!(error instanceof MillraceError)) {
    console.error('serve: the handler for %s failed:', peer ?? 'a client', error);
    return;
  }
  // The same codes can come from another socket that the handler uses, and then they are news.
  const ownSocket = peer !== undefined && error.message.includes(`${peer}:`);
  if (!(ownSocket && VANISHED.has(error.code))) console.error('serve: %s', error.message);
}
