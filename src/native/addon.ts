import { AsyncResource } from 'node:async_hooks';
import type * as Addon from '../../index.js';
import {
  EofError,
  MillraceError,
  SystemError,
  TimeoutError,
  TlsError,
  type ErrorDetails,
} from './errors.js';
import { loadAddon } from './loader.js';
import { currentPlatform, requireSupportedNode } from './platform.js';

/** The addon's `ABI` that this code is written for. */
const ABI = 1;

// Every entry point imports this module.
requireSupportedNode();

/** What is made once for the thread keeps its context for ever, so that must not be a request's. */
export const importContext = new AsyncResource('millrace');

let loaded: typeof Addon | undefined;

/** The addon, loaded on first use so that a program of tasks alone never pays for it. */
export function addon(): typeof Addon {
  return (loaded ??= importContext.runInAsyncScope(load));
}

function load(): typeof Addon {
  return loadAddon(currentPlatform(), ABI, import.meta.url) as typeof Addon;
}

/** Restates what the addon threw, naming the operation: "connect to 127.0.0.1:80". */
export function systemError(
  thrown: unknown,
  operation: string,
  details?: ErrorDetails,
): MillraceError {
  if (thrown instanceof MillraceError) return thrown;
  const { code, message } = thrown as { code?: string; message: string };
  const text = `could not ${operation}: ${message}`;
  if (code === 'EOF') return new EofError(text, details);
  if (code === 'TIMEOUT') return new TimeoutError(text, details);
  if (code?.startsWith('TLS:'))
    return new TlsError(code.slice(4), `${text} (${code.slice(4)})`, details);
  // Only a caught panic comes without a POSIX name.
  const name = code?.startsWith('E') ? code : 'EIO';
  return new SystemError(name, `${text} (${name})`, details);
}

/** Restates the payload of a job that failed: a code, a space and a message. */
export function jobError(
  payload: Buffer,
  operation: string,
  details?: ErrorDetails,
): MillraceError {
  const text = payload.toString();
  const space = text.indexOf(' ');
  const cause = { code: text.slice(0, space), message: text.slice(space + 1) };
  return systemError(cause, operation, details);
}
