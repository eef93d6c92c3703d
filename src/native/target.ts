import type { Address } from './socket.js';
import type { TlsConfig } from './tls-config.js';

/** What to connect to: a host or a Unix socket, with TLS or without. */
export type Target = (
  (Address & { readonly path?: undefined }) | { readonly path: string; readonly host?: undefined }
) & { readonly tls?: TlsConfig | undefined };

/** `127.0.0.1:80`, or `[::1]:80`. */
export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** As `formatAddress`, or the path. A name in Linux's abstract namespace shows as `@name`. */
export function formatTarget(target: Target): string {
  return target.path === undefined ? formatAddress(target) : target.path.replace(/^\0/, '@');
}
