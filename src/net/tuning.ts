import { checkFlag } from '../io/options.js';
import type { RawSocket } from '../native/socket.js';
import { checkDuration } from '../task/internal.js';

/** Settings of a TCP connection. A Unix socket ignores them. */
export interface TcpOptions {
  /** Whether small writes go out at once, rather than being held to be combined. Default: true. */
  noDelay?: boolean | undefined;
  /** Whether a silent peer is probed. Default: false, unless `keepAliveInitialDelay` is given. */
  keepAlive?: boolean | undefined;
  /** The silence before the first probe, rounded up to whole seconds. Default: the system's. */
  keepAliveInitialDelay?: number | undefined;
}

export const TUNING_OPTIONS = ['noDelay', 'keepAlive', 'keepAliveInitialDelay'];

/** The most that Linux takes. */
const LONGEST_SILENCE = 32_767_000;

export type Tuner = (socket: RawSocket) => void;

/** Checks the options. Undefined if they ask for nothing that a new socket lacks. */
export function tunerOf(caller: string, options: TcpOptions): Tuner | undefined {
  const delay = options.keepAliveInitialDelay;
  const seconds = keepAliveSeconds(`${caller}: keepAliveInitialDelay`, delay ?? 0);
  const noDelay = checkFlag(`${caller}: noDelay`, options.noDelay) ?? true;
  const keepAlive = checkFlag(`${caller}: keepAlive`, options.keepAlive) ?? delay !== undefined;
  if (noDelay && !keepAlive) return undefined;
  return (socket) => {
    try {
      if (!noDelay) socket.setNoDelay(false);
      if (keepAlive) socket.setKeepAlive(true, seconds);
    } catch {
      // Only a connection that is already lost refuses, and its first read or write says so.
    }
  };
}

export function keepAliveSeconds(name: string, ms: unknown): number {
  const delay = checkDuration(name, ms);
  if (delay > LONGEST_SILENCE) {
    throw new RangeError(`${name} must be at most ${LONGEST_SILENCE} ms, not ${delay}`);
  }
  return Math.ceil(delay / 1000);
}
