import type { Address } from '../native/socket.js';
import { kindOf } from '../task/internal.js';

/** `127.0.0.1:80`, or `[::1]:80`. */
export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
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
