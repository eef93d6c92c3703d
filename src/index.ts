export {
  CanceledError,
  ClosedError,
  ConnectionLostError,
  EofError,
  LimitError,
  MillraceError,
  ProtocolError,
  SystemError,
  TimeoutError,
  WorkerDiedError,
  type ErrorDetails,
} from './native/errors.js';
export { frameStats, type FrameStats } from './native/frames.js';
export * from './task/index.js';
export * from './channel/index.js';
export * from './executor/index.js';
export * from './flow/index.js';
export * from './pool/index.js';
