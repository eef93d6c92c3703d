export {
  lines,
  read,
  readToEnd,
  readUntil,
  write,
  type LinesOptions,
  type ReadLimit,
} from '../io/index.js';
export { TlsError } from '../native/errors.js';
export type { Address } from '../native/socket.js';
export type { UnixAddress } from './address.js';
export { connect, type ConnectOptions, type UnixConnectOptions } from './connect.js';
export type { TlsInfo } from './handshake.js';
export { listen, type Listener, type ListenOptions, type UnixListenOptions } from './listener.js';
export { serve, type ServeOptions } from './serve.js';
export type { Socket } from './socket.js';
export { startTls, type StartTlsOptions } from './start-tls.js';
export type { TlsOptions, TlsServerOptions } from './tls.js';
export type { TcpOptions } from './tuning.js';
