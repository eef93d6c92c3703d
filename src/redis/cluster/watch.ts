import { MillraceError } from '../../native/errors.js';
import type { Transaction, Watcher, WatchPlan } from '../transaction.js';
import type { Journey } from './journey.js';
import { crossSlot } from './keys.js';
import { redirectIn } from './layout.js';

/** Runs a watch on the node that serves its slot, and afresh on another if the slot moves first. */
export async function watchAlong<T>(
  journey: Journey,
  slot: number,
  plan: WatchPlan,
  body: (transaction: Transaction) => T | PromiseLike<T>,
): Promise<T> {
  for (;;) {
    const node = journey.node();
    let run: Watcher | undefined;
    try {
      return await node.hub.runWatch(plan, body, (watcher) => (run = watcher));
    } catch (error) {
      if (run?.mayHaveRun || !(error instanceof MillraceError)) throw error;
      const redirect = redirectIn(error, node.address);
      if (redirect !== undefined && 'slot' in redirect && redirect.slot !== slot) {
        throw crossSlot('watch', slot, redirect.slot);
      }
      await journey.recover(node, error);
      // ASKING covers one command, and a WATCH several, so it waits for the migration to end.
      journey.stayPut();
    }
  }
}
