import { Enclosure } from './enclosure.js';
import { currentScope } from './scope.js';
import { bodyOf, type Work } from './task.js';

/**
 * Runs `work` out of reach of the running task's cancellation, past or future. This is how
 * cleanup waits for anything. A `timeout` inside it still applies.
 *
 * Cancellation: held back. The work runs to its end, and the first wait after it rejects.
 */
export function shield<T>(work: Work<T>): Promise<T> {
  const body = bodyOf('shield', work);
  const wait = new Enclosure<T>(currentScope(), body, 'shield');
  wait.inner.role = 'shield';
  wait.inner.run(body);
  return wait.promise;
}
