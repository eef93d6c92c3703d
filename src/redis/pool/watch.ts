import { realSleep } from '../connection/alarm.js';
import type { Connection } from '../connection/connection.js';
import type { Sender } from '../parcel.js';
import {
  pauseAfterConflict,
  type WatchPlan,
  Transaction,
  WATCH_LOST,
  Watcher,
} from '../transaction.js';

/** Runs `body` under a WATCH on a connection of its own, again for as long as there are conflicts. */
export async function watchOn<T>(
  connection: Connection,
  sender: Sender,
  { watch, retries }: WatchPlan,
  body: (transaction: Transaction) => T | PromiseLike<T>,
  onRun?: (watcher: Watcher) => void,
): Promise<T> {
  const { supervisor } = connection;
  for (let conflicts = 1; ; conflicts++) {
    const watcher = new Watcher(sender);
    onRun?.(watcher);
    try {
      // The link is marked as the reply is read, before anything can replace it.
      await sender.sendParcel(watch(() => watcher.over || (supervisor.irreplaceable = WATCH_LOST)));
      return await body(new Transaction(watcher));
    } catch (error) {
      if (!watcher.isConflict(error) || conflicts > retries) throw error;
    } finally {
      watcher.over = true;
      // A call that the body left behind may still need the link that holds the WATCH.
      if (connection.unsettled === 0) supervisor.irreplaceable = undefined;
      connection.probe(['UNWATCH'], (_, error) => {
        if (error !== undefined) connection.link?.refuse(error);
      });
    }
    const pause = pauseAfterConflict(conflicts);
    if (pause >= 1) await realSleep(pause);
  }
}
