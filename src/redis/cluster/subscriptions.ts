import { ClosedError, type MillraceError } from '../../native/errors.js';
import { all } from '../../task/index.js';
import { outsideTasks } from '../../task/internal.js';
import { Alarm } from '../connection/alarm.js';
import { Backoff } from '../connection/backoff.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { Feed, Gap, Subscription } from '../pubsub/feed.js';
import {
  checkFeedOptions,
  checkNames,
  type FeedSettings,
  type Message,
  type SubscribeOptions,
} from '../pubsub/options.js';
import { messageFeed, type Seat } from '../pubsub/subscriber.js';
import type { Destination, Verb } from '../pubsub/switchboard.js';
import type { Router } from './router.js';
import { slotOf } from './slot.js';

type AnyMessage = Message<string | Buffer>;

/** What the parts of one subscription have in common. */
interface Whole {
  readonly router: Router;
  readonly verb: Verb;
  readonly bytes: boolean;
  readonly settings: FeedSettings;
  readonly feed: Feed<AnyMessage>;
  /** False with `reconnect: false`, when a node that has failed once never comes back. */
  readonly persists: boolean;
}

/** A cluster's subscriptions. Shard channels follow their slots; the rest go to any node. */
export class ClusterSubscriber {
  readonly #router: Router;
  readonly #feeds = new Set<Feed<AnyMessage>>();

  readonly #persists: boolean;

  constructor(router: Router, persists: boolean) {
    this.#persists = persists;
    this.#router = router;
  }

  async subscribe(
    verb: Verb,
    given: string | readonly string[],
    options: SubscribeOptions | undefined,
    bytes: boolean,
  ): Promise<Subscription<AnyMessage>> {
    const names = checkNames(verb.toLowerCase(), given);
    const asked = checkFeedOptions(verb.toLowerCase(), options);
    // A node ends a shard subscription with the very push that confirms SUNSUBSCRIBE, and then
    // refuses that command. Among other callers' commands, the refusal would go to one of them.
    const settings = verb === 'SSUBSCRIBE' ? { ...asked, multiplex: false } : asked;
    const feed = messageFeed(
      names,
      settings,
      (paused) => parts.forEach((part) => part.pause(paused)),
      () => {
        this.#feeds.delete(feed);
        for (const part of parts) part.leave();
      },
    );
    const whole = { router: this.#router, verb, bytes, settings, feed, persists: this.#persists };
    const parts: Part[] =
      verb === 'SSUBSCRIBE'
        ? names.map((name) => new Part(whole, [name], slotOf(name)))
        : [new Part(whole, names, undefined)];
    this.#feeds.add(feed);
    try {
      await this.#router.inTurn(verb, () => all(parts.map((part) => () => part.settle())));
    } catch (error) {
      feed.end();
      throw error;
    }
    return feed.subscription;
  }

  close(): void {
    for (const feed of this.#feeds) feed.end();
  }
}

/** The names of a subscription that live on one node, and move together. */
class Part implements Destination {
  readonly #whole: Whole;
  readonly #names: readonly string[];
  readonly #slot: number | undefined;
  readonly #retry = new Alarm();
  readonly #backoff = new Backoff(10, 2000);
  #seat: Seat | undefined = undefined;
  #settled = false;
  /** Set if the seat is lost between its confirmation and our hearing of that. */
  #unseated = false;

  constructor(whole: Whole, names: readonly string[], slot: number | undefined) {
    this.#whole = whole;
    this.#names = names;
    this.#slot = slot;
  }

  get closed(): boolean {
    return this.#whole.feed.closed;
  }

  /** Subscribes on the right node. */
  async settle(): Promise<void> {
    const { router, verb, bytes, settings } = this.#whole;
    const journey = router.journey(verb, this.#slot, false);
    while (!this.closed) {
      const node = journey.node();
      this.#unseated = false;
      try {
        this.#seat = node.hub.subscriber.seat(
          {
            verb,
            names: this.#names,
            bytes,
            feed: this,
            confirmed: false,
            impatient: journey.hasChoice,
          },
          settings,
        );
        await this.#seat.confirmed;
        this.#settled = !this.#unseated;
        if (this.#settled) return;
        this.leave();
      } catch (error) {
        this.leave();
        // Subscribing twice does no harm, so a node that has left the cluster is no reason to fail.
        if (node.opened?.monitor.state !== 'closed') await journey.recover(node, error, true);
      }
    }
  }

  add(message: AnyMessage, size: number): void {
    this.#whole.feed.add(message, size);
  }

  gap(gap: Gap): void {
    this.#whole.feed.gap(gap);
  }

  /** The node has let go of it, or is going. Whether that is final, the next node says. */
  end(): void {
    this.#unseated = true;
    if (!this.#settled) return;
    this.leave();
    this.#backoff.onConnected();
    this.#moveSoon();
  }

  stranded(): void {
    if (this.#slot === undefined && this.#settled) this.end();
  }

  pause(paused: boolean): void {
    this.#seat?.pause(paused);
  }

  leave(): void {
    this.#settled = false;
    this.#retry.clear();
    this.#seat?.leave();
    this.#seat = undefined;
  }

  #moveSoon(): void {
    if (this.closed) return;
    const move = (): Promise<void> =>
      this.settle().then(
        () => (this.closed ? undefined : this.gap({ reason: 'reconnect' })),
        (error: MillraceError) =>
          error instanceof ReplyError || error instanceof ClosedError || !this.#whole.persists
            ? this.#whole.feed.end(error)
            : this.#moveSoon(),
      );
    outsideTasks(() => this.#retry.set(this.#backoff.onFailure(), () => void move()));
  }
}
