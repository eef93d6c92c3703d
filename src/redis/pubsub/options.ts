import { checkCount, checkFunction, checkOptions, kindOf } from '../../task/internal.js';
import type { Gap } from './feed.js';

/** Options of `pushes`, and of every subscription. */
export interface PushOptions {
  /**
   * Called when messages may have been missed: once the subscription is in force again after a
   * lost link, and when a full buffer drops its oldest. Without it, a full buffer ends the
   * iteration with `LIMIT`.
   */
  onGap?: ((gap: Gap) => void) | undefined;
  /** The size of the buffer of unread messages. Default: 64 MiB. */
  maxBytes?: number | undefined;
}

/** Options of `subscribe`, `psubscribe` and `ssubscribe`. */
export interface SubscribeOptions extends PushOptions {
  /**
   * With `pause` the subscription takes a connection of its own, and stops reading it while the
   * buffer is full. By default the server drops a subscriber that is 32 MB behind. Default: `drop`.
   */
  overflow?: 'drop' | 'pause' | undefined;
  /** Uses the commands' socket rather than a second one, if the server speaks RESP3. */
  multiplex?: boolean | undefined;
}

/** A published message. */
export interface Message<Text = string> {
  readonly channel: string;
  readonly payload: Text;
  /** The pattern that matched, from `psubscribe`. */
  readonly pattern: string | undefined;
}

/** A push as the server sent it: `invalidate`, say, and what followed that word. */
export interface Push<Item> {
  readonly kind: string;
  readonly data: Item[];
}

/** The options, checked and complete. */
export interface FeedSettings {
  readonly onGap: PushOptions['onGap'];
  readonly maxBytes: number;
  readonly pause: boolean;
  readonly multiplex: boolean;
}

export function checkFeedOptions(
  caller: string,
  options: SubscribeOptions | undefined,
): FeedSettings {
  const known = ['onGap', 'maxBytes', ...(caller === 'pushes' ? [] : ['overflow', 'multiplex'])];
  checkOptions(caller, options, known);
  const { onGap, maxBytes = 64 * 2 ** 20, overflow = 'drop', multiplex = false } = options ?? {};
  if (onGap !== undefined) checkFunction(`${caller}: onGap`, onGap);
  if (overflow !== 'drop' && overflow !== 'pause') {
    throw new TypeError(`${caller}: overflow must be 'drop' or 'pause'`);
  }
  if (overflow === 'pause' && multiplex) {
    throw new TypeError(
      `${caller}: pausing would stop the replies too, so it cannot be multiplexed`,
    );
  }
  return {
    onGap,
    maxBytes: checkCount(`${caller}: maxBytes`, maxBytes, 1),
    pause: overflow === 'pause',
    multiplex,
  };
}

/** The names, once each, as the server will quote them. */
export function checkNames(caller: string, names: string | readonly string[]): string[] {
  const list: readonly unknown[] = Array.isArray(names) ? names : [names];
  if (list.length === 0) throw new RangeError(`${caller}: it needs at least one name`);
  const quoted = list.map((name) => {
    if (typeof name === 'string') return Buffer.from(name).toString();
    throw new TypeError(`${caller}: a name must be a string, not ${kindOf(name)}`);
  });
  return [...new Set(quoted)];
}
