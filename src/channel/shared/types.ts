import type { Channel, Receiver, Sender, WaitOptions } from '../types.js';

declare const end: unique symbol;

/** An end of a shared channel as plain data, which `postMessage` and `workerData` can carry. */
export interface SharedHandle<End> {
  readonly [end]: End;
}

interface SyncSender<in T> {
  /**
   * As `send`, blocking this thread.
   *
   * Cancellation: safe. A job sees its own while it blocks. A send that throws has sent nothing.
   */
  sendSync(value: T, options?: WaitOptions): void;
}

interface SyncReceiver<out T> {
  /**
   * As `receive`, blocking this thread.
   *
   * Cancellation: safe. A job sees its own while it blocks. A receive that throws has taken nothing.
   */
  receiveSync(options?: WaitOptions): T;
}

/** The end of a shared channel that can only send. */
export interface SharedSender<in T> extends Sender<T>, SyncSender<T> {
  /** For `openShared` on another thread, which counts as a sender from now on. Make one for each. */
  toHandle(): SharedHandle<SharedSender<T>>;
}

/** The end of a shared channel that can only receive. */
export interface SharedReceiver<out T> extends Receiver<T>, SyncReceiver<T> {
  /** For `openShared` on another thread. */
  toHandle(): SharedHandle<SharedReceiver<T>>;
}

/** A queue between threads, with any number of senders and receivers. Values are cloned. */
export interface SharedChannel<in out T> extends Channel<T>, SyncSender<T>, SyncReceiver<T> {
  readonly sender: SharedSender<T>;
  readonly receiver: SharedReceiver<T>;
  /** For `openShared` on another thread. */
  toHandle(): SharedHandle<SharedChannel<T>>;
}
