import type { Path } from '../io/path/index.js';
import { checkOptions, currentScope, failed } from '../task/internal.js';
import { checkAddress, formatTarget, socketPathOf } from './address.js';
import { Dial, type Target } from './dial.js';
import { Opening } from './opening.js';
import { Socket } from './socket.js';
import { clientTls, type TlsOptions } from './tls.js';
import { tunerOf, TUNING_OPTIONS, type TcpOptions } from './tuning.js';

/** A host that `connect` connects to. */
export interface ConnectOptions extends TcpOptions {
  /** A name or an IP address. Default: `localhost`. */
  host?: string | undefined;
  port: number;
  /** `true`, or options, for TLS. The server's certificate is checked against `host`. */
  tls?: boolean | TlsOptions | undefined;
}

/** A Unix socket that `connect` connects to. */
export interface UnixConnectOptions {
  path: string | Path;
  /** `true`, or options, for TLS. The certificate is checked against `localhost` by default. */
  tls?: boolean | TlsOptions | undefined;
}

/**
 * Opens a connection, trying each of a host's addresses, and shakes hands if it has TLS. Bound it
 * with `timeout`.
 *
 * Cancellation: safe. Nothing is left open.
 * @throws {SystemError} with the system's code, such as `ECONNREFUSED` or `ENOTFOUND`.
 * @throws {TlsError} naming the check that failed.
 */
export function connect(options: ConnectOptions | UnixConnectOptions): Promise<Socket> {
  try {
    checkOptions('connect', options, ['host', 'port', 'path', 'tls', ...TUNING_OPTIONS]);
    const target = targetOf(options);
    const tune = tunerOf('connect', options as TcpOptions);
    return Opening.run(`a connection to ${formatTarget(target)}`, (opening) => {
      const dial = new Dial(target, {
        connected(raw) {
          tune?.(raw);
          opening.succeed(new Socket(raw, target));
        },
        failed: (error) => opening.fail(error),
      });
      opening.stop = () => dial.stop();
      dial.start();
    });
  } catch (error) {
    return failed(currentScope(), error);
  }
}

function targetOf(options: Partial<ConnectOptions & UnixConnectOptions> | undefined): Target {
  const path = socketPathOf('connect', options);
  const where =
    path === undefined
      ? checkAddress('connect', options?.host ?? 'localhost', options?.port, 1)
      : { path };
  return { ...where, tls: clientTls('connect', options?.tls) };
}
