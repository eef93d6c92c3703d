export { lines, type LinesOptions } from '../io/index.js';
export type { Address } from '../native/socket.js';
export { connect, type ConnectOptions } from './connect.js';
export { listen, type Listener, type ListenOptions } from './listener.js';
export { serve, type ServeOptions } from './serve.js';
export type { Socket } from './socket.js';
