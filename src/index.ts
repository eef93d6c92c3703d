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
  type ErrorDetails,
} from './native/errors.js';
export * from './task/index.js';
