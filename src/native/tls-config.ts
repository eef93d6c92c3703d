import { addon } from './addon.js';
import type { TlsSettings } from '../../index.js';

export type { TlsSettings };

/** One side's TLS options, checked and parsed, for any number of connections on this thread. */
export interface TlsConfig {
  readonly native: object;
  /** The name that a client expects, where that is not the host's. */
  readonly servername: string | undefined;
  readonly handshakeTimeout: number;
  readonly allowAbruptEnd: boolean;
}

/** Parses the certificates and the key. Throws what the addon throws. */
export function configureTls(settings: TlsSettings, servername: string | undefined): object {
  const native = addon().tlsConfigure(settings);
  // A bad name is found now, and not by each connection.
  if (servername !== undefined) addon().tlsClose(addon().tlsOpen(native, servername));
  return native;
}

/** Whether the system has a store of authorities. The first call reads it. */
export function hasSystemRoots(): boolean {
  return addon().tlsSystemRootCount() > 0;
}
