import { Path } from '../io/path/index.js';
import type { Address } from '../native/socket.js';
import { kindOf } from '../task/internal.js';

export { formatAddress, formatTarget } from '../native/target.js';

/** Where a Unix socket is. */
export interface UnixAddress {
  readonly path: string;
}

/** Returns the path of a Unix socket if it is one. On Linux, a leading NUL makes it abstract. */
function checkSocketPath(caller: string, path: unknown): string {
  if (path instanceof Path) return path.toNative();
  if (typeof path !== 'string') {
    throw new TypeError(`${caller}: the path must be a string or a Path, not ${kindOf(path)}`);
  }
  if (path === '' || path.includes('\0', process.platform === 'linux' ? 1 : 0)) {
    throw new RangeError(`${caller}: the path must not be empty, or hold a NUL character`);
  }
  return path;
}

/** Throws if `options` has both a path and a host or a port. Gives the path, if it has one. */
export function socketPathOf(
  caller: string,
  options: { path?: unknown; host?: unknown; port?: unknown } | undefined,
): string | undefined {
  if (options?.path === undefined) return undefined;
  if (options.host !== undefined || options.port !== undefined) {
    throw new TypeError(`${caller}: give a path, or a host and a port, but not both`);
  }
  return checkSocketPath(caller, options.path);
}

/** Returns the address if it is one. Port 0, which means any, is allowed from `lowestPort` 0. */
export function checkAddress(
  caller: string,
  host: unknown,
  port: unknown,
  lowestPort: 0 | 1,
): Address {
  if (typeof host !== 'string') {
    throw new TypeError(`${caller}: the host must be a string, not ${kindOf(host)}`);
  }
  if (host === '' || /[\s/@\p{Cc}]/u.test(host)) {
    throw new RangeError(
      `${caller}: the host must be a bare name or IP address, not a URL or blank`,
    );
  }
  if (typeof port !== 'number') {
    throw new TypeError(`${caller}: the port must be a number, not ${kindOf(port)}`);
  }
  if (!Number.isInteger(port) || port < lowestPort || port > 65_535) {
    throw new RangeError(`${caller}: the port must be from ${lowestPort} to 65535, not ${port}`);
  }
  return { host: host.replace(/^\[(.*)\]$/, '$1'), port };
}
