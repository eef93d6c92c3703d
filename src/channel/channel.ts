import { checkCount } from '../task/internal.js';
import { SourceReceiver } from './receiver.js';
import { LocalSender } from './sender.js';
import { ChannelState } from './state.js';
import type { Channel, Offer, Receiver, Sender, WaitOptions } from './types.js';

class LocalChannel<T> extends SourceReceiver<T> implements Channel<T> {
  readonly sender: Sender<T>;
  readonly receiver: Receiver<T>;
  readonly #state: ChannelState<T>;

  constructor(state: ChannelState<T>) {
    super(state);
    this.sender = new LocalSender(state);
    this.receiver = new SourceReceiver(state);
    this.#state = state;
  }

  override get capacity(): number {
    return this.#state.capacity;
  }

  override set capacity(capacity: number) {
    this.#state.resize(checkCount('channel: the capacity', capacity));
  }

  send(value: T, options?: WaitOptions): Promise<void> {
    return this.sender.send(value, options);
  }

  trySend(value: T): boolean {
    return this.#state.trySend(value);
  }

  sendAll(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    return this.sender.sendAll(values, options);
  }

  offer(value: T): Offer {
    return this.sender.offer(value);
  }
}

/**
 * Makes a channel for the tasks of this thread, which buffers up to `capacity` values. With 0, a
 * send waits for a receiver; with `Infinity`, it never waits.
 */
export function channel<T>(capacity = 0): Channel<T> {
  return new LocalChannel(new ChannelState<T>(checkCount('channel: the capacity', capacity)));
}
