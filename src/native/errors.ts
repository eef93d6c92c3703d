/** What an error can carry besides its message. */
export interface ErrorDetails {
  /** What led to it. */
  cause?: unknown;
  /** Becomes {@link MillraceError.sent}. */
  sent?: boolean | undefined;
  /** Becomes {@link MillraceError.transferred}. */
  transferred?: number | undefined;
}

/** The base of every error that millrace raises, wrong arguments aside. Branch on `code`. */
export class MillraceError extends Error {
  /** Stable across releases: `CANCELED`, `LIMIT`, `ECONNREFUSED`, `WRONGTYPE` and so on. */
  readonly code: string;
  /** On a failed Redis call: whether any of it was written, so that it may have taken effect. */
  declare readonly sent?: boolean;
  /** On a failed read or write: the bytes that were moved before it failed. */
  declare readonly transferred?: number;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    if (details.sent !== undefined) this.sent = details.sent;
    if (details.transferred !== undefined) this.transferred = details.transferred;
  }

  /** The class's name, such as `TimeoutError`. */
  override get name(): string {
    return this.constructor.name;
  }

  /** Libraries rename the errors that pass through them, which a lone getter would make throw. */
  override set name(value: string) {
    Object.defineProperty(this, 'name', { value, writable: true, configurable: true });
  }
}

/** `CANCELED`: the task that was waiting has been cancelled. */
export class CanceledError extends MillraceError {
  constructor(message = 'the task was canceled', details?: ErrorDetails) {
    super('CANCELED', message, details);
  }
}

/** `TIMEOUT`: the time allowed ran out. */
export class TimeoutError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('TIMEOUT', message, details);
  }
}

/** `CLOSED`: the resource was closed, before the call or during it. */
export class ClosedError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('CLOSED', message, details);
  }
}

/** `EOF`: the input ended before all that was asked for had come. */
export class EofError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('EOF', message, details);
  }
}

/** `LIMIT`: a size or a count went past its stated limit. */
export class LimitError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('LIMIT', message, details);
  }
}

/** `PROTOCOL`: the peer sent bytes that make no sense. */
export class ProtocolError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('PROTOCOL', message, details);
  }
}

/** `CONNECTION_LOST`: the link went down. `sent` says whether the call may have taken effect. */
export class ConnectionLostError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('CONNECTION_LOST', message, details);
  }
}

/** A TLS check failed. The code says which, as Node's does: `CERT_HAS_EXPIRED` and so on. */
export class TlsError extends MillraceError {}

/** `WORKER_DIED`: a thread ended with work in hand. The `cause`, if any, is what ended it. */
export class WorkerDiedError extends MillraceError {
  constructor(message: string, details?: ErrorDetails) {
    super('WORKER_DIED', message, details);
  }
}

/** A failure that the operating system reported, under its own code, such as `ECONNREFUSED`. */
export class SystemError extends MillraceError {}
