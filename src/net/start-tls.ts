import { checkFlag } from '../io/options.js';
import { checkOptions, currentScope, excused, failed, kindOf } from '../task/internal.js';
import { Socket } from './socket.js';
import { clientTls, serverTls, type TlsOptions, type TlsServerOptions } from './tls.js';

/** Options of `startTls`: a client's, or with `isServer`, a server's. */
export type StartTlsOptions =
  (TlsOptions & { isServer?: false | undefined }) | (TlsServerOptions & { isServer: true });

/**
 * Starts TLS on an open socket, and gives the socket to use from then on. The old one can no longer
 * read or write, and plaintext that was read ahead from it is dropped. Closing
 * either closes both. A failed handshake closes the connection.
 *
 * Cancellation: closes the connection, unless the task was cancelled before the call.
 * @throws {TlsError} naming the check that failed; `BUSY` if a read or a write is waiting.
 */
export function startTls(socket: Socket, options: StartTlsOptions = {}): Promise<Socket> {
  const scope = currentScope();
  try {
    if (!(socket instanceof Socket)) {
      throw new TypeError(`startTls: expected a socket, not ${kindOf(socket)}`);
    }
    checkOptions('startTls', options);
    const { isServer = false, ...rest } = options;
    const config = checkFlag('startTls: isServer', isServer)
      ? serverTls('startTls', rest as TlsServerOptions)
      : clientTls('startTls', rest);
    if (scope?.reason !== undefined) throw scope.reason;
    return excused(scope, finish(socket.secure(config)));
  } catch (error) {
    return failed(scope, error);
  }
}

async function finish(socket: Socket): Promise<Socket> {
  try {
    await socket.handshake();
    return socket;
  } catch (error) {
    socket.shut(false);
    throw error;
  }
}
