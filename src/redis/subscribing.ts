import { currentScope, excused } from '../task/internal.js';
import type { Sender } from './parcel.js';
import { AS_BYTES, AS_TEXT } from './protocol/reading.js';
import type { Subscription } from './pubsub/feed.js';
import type { Message, SubscribeOptions } from './pubsub/options.js';
import type { Subscriber } from './pubsub/subscriber.js';
import type { Verb } from './pubsub/switchboard.js';
import { RedisCommands } from './view.js';

type Subscribing = Pick<Subscriber, 'subscribe'>;

/** The commands and subscriptions of a client, giving the strings that it stores as `Text`. */
export class RedisView<Text> extends RedisCommands<Text> {
  readonly #subscriber: Subscribing;
  readonly #bytes: boolean;

  /** @internal */
  constructor(sender: Sender, subscriber: Subscribing, bytes: boolean) {
    super(sender, bytes ? AS_BYTES : AS_TEXT);
    this.#subscriber = subscriber;
    this.#bytes = bytes;
  }

  /**
   * Subscribes to channels, and resolves once the server has agreed. After a lost link the
   * subscription is restored, and `onGap` is called.
   *
   * Cancellation: safe. Nothing is left subscribed.
   */
  subscribe(
    channels: string | readonly string[],
    options?: SubscribeOptions,
  ): Promise<Subscription<Message<Text>>> {
    return this.#subscribe('SUBSCRIBE', channels, options);
  }

  /** As `subscribe`, to the channels that match glob-style patterns. */
  psubscribe(
    patterns: string | readonly string[],
    options?: SubscribeOptions,
  ): Promise<Subscription<Message<Text>>> {
    return this.#subscribe('PSUBSCRIBE', patterns, options);
  }

  /** As `subscribe`, to shard channels. */
  ssubscribe(
    channels: string | readonly string[],
    options?: SubscribeOptions,
  ): Promise<Subscription<Message<Text>>> {
    return this.#subscribe('SSUBSCRIBE', channels, options);
  }

  #subscribe(verb: Verb, names: string | readonly string[], options: SubscribeOptions | undefined) {
    const subscribed = this.#subscriber.subscribe(verb, names, options, this.#bytes);
    return excused(currentScope(), subscribed as Promise<Subscription<Message<Text>>>);
  }
}
