import { currentScope, failed } from '../task/internal.js';
import { checkOptionNames } from '../io/options.js';
import { checkAddress, formatAddress } from './address.js';
import { Dial } from './dial.js';
import { Opening } from './opening.js';
import { Socket } from './socket.js';

/** Where `connect` connects to. */
export interface ConnectOptions {
  /** A name or an IP address. Default: `localhost`. */
  host?: string | undefined;
  port: number;
}

/**
 * Opens a TCP connection, trying each of the host's addresses. Bound it with `timeout`.
 *
 * Cancellation: safe. Nothing is left open.
 * @throws {SystemError} with the system's code, such as `ECONNREFUSED` or `ENOTFOUND`.
 */
export function connect(options: ConnectOptions): Promise<Socket> {
  try {
    checkOptionNames('connect', options, ['host', 'port']);
    const target = checkAddress('connect', options?.host ?? 'localhost', options?.port, 1);
    return Opening.run(`a connection to ${formatAddress(target)}`, (opening) => {
      const dial = new Dial(target, {
        connected: (socket) => opening.succeed(new Socket(socket)),
        failed: (error) => opening.fail(error),
      });
      opening.stop = () => dial.stop();
      dial.start();
    });
  } catch (error) {
    return failed(currentScope(), error);
  }
}
