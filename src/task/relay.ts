import type { CanceledError } from '../native/errors.js';
import type { Scope } from './scope.js';

/** Past this many inside one another, the next is passed on from a fresh stack. */
const MAX_NESTED_RELAYS = 64;

let nestedRelays = 0;

/** Passes a cancellation on to a scope in another tree. Such links can form a chain of any length. */
export function relayCancellation(scope: Scope, reason: CanceledError): void {
  if (nestedRelays >= MAX_NESTED_RELAYS) {
    return void Promise.resolve().then(() => relayCancellation(scope, reason));
  }
  nestedRelays++;
  try {
    scope.cancel(reason);
  } finally {
    nestedRelays--;
  }
}
