import type { CanceledError } from '../native/errors.js';
import { cancellation } from './failure.js';
import { relayCancellation } from './relay.js';
import { currentScope, type Scope } from './scope.js';

/**
 * An `AbortSignal` that aborts when the running task is cancelled, for `fetch` and its like.
 * Under no task, it is a signal that never aborts.
 */
export function currentSignal(): AbortSignal {
  const scope = currentScope();
  if (scope === undefined) return new AbortController().signal;
  if (scope.controller === undefined) {
    scope.controller = new AbortController();
    if (scope.reason !== undefined) scope.controller.abort(scope.reason);
  }
  return scope.controller.signal;
}

/** Whether the running task has been cancelled, for code that works a long time without waiting. */
export function isCanceled(): boolean {
  hearOtherThreads?.();
  return currentScope()?.reason !== undefined;
}

let hearOtherThreads: (() => void) | undefined;

/** On a pool's worker, cancellations come as mail, which code that never waits has to fetch. */
export function beforeCancellationCheck(fetch: () => void): void {
  hearOtherThreads = fetch;
}

// One listener serves all the tasks on a signal: an EventTarget warns past ten listeners, and
// takes linear time to add one.
class Followers extends Set<Scope> {
  handleEvent(event: Event): void {
    const reason = abortCancellation(event.target as AbortSignal);
    for (const scope of this) relayCancellation(scope, reason);
  }
}

const followersOf = new WeakMap<AbortSignal, Followers>();

function abortCancellation(signal: AbortSignal): CanceledError {
  return cancellation('the task was canceled by its signal', signal.reason);
}

/** Cancels `scope` when `signal` aborts, or now if it has. */
export function follow(signal: AbortSignal, scope: Scope): void {
  if (signal.aborted) return scope.cancel(abortCancellation(signal));
  let followers = followersOf.get(signal);
  if (followers === undefined) {
    followersOf.set(signal, (followers = new Followers()));
    signal.addEventListener('abort', followers);
  }
  followers.add(scope);
}

/** Undoes `follow`. */
export function unfollow(signal: AbortSignal, scope: Scope): void {
  const followers = followersOf.get(signal);
  if (followers?.delete(scope) && followers.size === 0) {
    followersOf.delete(signal);
    signal.removeEventListener('abort', followers);
  }
}
