import type { MillraceError } from '../../native/errors.js';
import { currentScope } from '../../task/internal.js';
import { Connection } from '../connection/connection.js';
import { failureOf } from '../connection/failure.js';
import type { Monitor } from '../monitor.js';
import type { Settings } from '../options.js';
import { Feed, type Subscription } from './feed.js';
import {
  checkFeedOptions,
  checkNames,
  type FeedSettings,
  type Message,
  type Push,
  type PushOptions,
  type SubscribeOptions,
} from './options.js';
import { Switchboard, type Member, type Verb } from './switchboard.js';

/** A connection that is only for subscriptions. */
interface Line {
  readonly board: Switchboard;
  readonly connection: Connection;
}

/** A subscription's place on a connection. */
export interface Seat {
  readonly confirmed: Promise<void>;
  pause(paused: boolean): void;
  leave(): void;
}

export function messageFeed(
  names: readonly string[],
  { maxBytes, onGap, pause }: FeedSettings,
  setPaused: (paused: boolean) => void,
  onEnd: () => void,
): Feed<Message<string | Buffer>> {
  const description = `messages on ${names[0]}${names.length > 1 ? ' and others' : ''}`;
  return new Feed({ description, maxBytes, onGap, pause: pause ? setPaused : undefined, onEnd });
}

/** A client's subscriptions: it gives each a connection, and closes those that fall idle. */
export class Subscriber {
  /** That of the connection that commands share. */
  readonly multiplexed: Switchboard;
  readonly #settings: Settings;
  readonly #monitor: Monitor;
  readonly #commands: () => Connection;
  readonly #lines = new Set<Line>();
  #common: Line | undefined = undefined;

  constructor(settings: Settings, monitor: Monitor, commands: () => Connection) {
    this.multiplexed = new Switchboard(false, commands);
    this.#settings = settings;
    this.#monitor = monitor;
    this.#commands = commands;
  }

  async subscribe(
    verb: Verb,
    given: string | readonly string[],
    options: SubscribeOptions | undefined,
    bytes: boolean,
  ): Promise<Subscription<Message<string | Buffer>>> {
    const names = checkNames(verb.toLowerCase(), given);
    const settings = checkFeedOptions(verb.toLowerCase(), options);
    if (settings.multiplex) await this.#commands().ready();
    let seat: Seat | undefined;
    const feed = messageFeed(
      names,
      settings,
      (paused) => seat?.pause(paused),
      () => seat?.leave(),
    );
    try {
      seat = this.seat({ verb, names, bytes, feed, confirmed: false }, settings);
      await seat.confirmed;
    } catch (error) {
      feed.end();
      throw error;
    }
    return feed.subscription;
  }

  /** Puts a subscription on a connection. Whatever becomes of it, the caller must `leave`. */
  seat(member: Member, { pause, multiplex }: FeedSettings): Seat {
    const commands = this.#commands();
    const obstacle = commands.obstacle(currentScope());
    if (obstacle !== undefined) throw failureOf(member.verb, commands.peer, obstacle, false);
    const shares = multiplex && commands.link?.protocol === 3;
    const line = shares ? undefined : pause ? this.#open() : (this.#common ??= this.#open());
    const board = line?.board ?? this.multiplexed;
    return {
      confirmed: board.add(member),
      // The confirmations come behind the first messages, so reading goes on until they are in.
      pause: (paused) => line?.connection.link?.pause(paused && member.confirmed),
      leave: () => {
        board.remove(member);
        if (line !== undefined && board.empty) this.#shut(line);
      },
    };
  }

  pushes(options: PushOptions | undefined): Subscription<Push<unknown>> {
    const { onGap, maxBytes } = checkFeedOptions('pushes', options);
    const { taps } = this.multiplexed;
    const onEnd = (): void => void taps.delete(feed);
    const feed: Feed<Push<unknown>> = new Feed({
      description: 'pushes',
      maxBytes,
      onGap,
      pause: undefined,
      onEnd,
    });
    const commands = this.#commands();
    taps.add(feed);
    if (this.#monitor.state === 'closed') feed.end();
    else if (commands.supervisor.ended) feed.end(commands.supervisor.refusal);
    else if (commands.link?.protocol === 2) this.multiplexed.restore(commands.link);
    return feed.subscription;
  }

  /** The connection that commands share has dropped. */
  onCommandsDown(): void {
    onDown(this.multiplexed, this.#commands());
  }

  close(): Promise<unknown> {
    const closed = [...this.#lines].map(({ board, connection }) => {
      board.endAll();
      return connection.close(0);
    });
    this.multiplexed.endAll();
    return Promise.all(closed);
  }

  #open(): Line {
    const board = new Switchboard(true, () => connection);
    const connection: Connection = new Connection(this.#settings, this.#monitor, {
      purpose: 'subscriptions',
      listener: board,
      up: (link) => board.restore(link),
      down: () => onDown(board, connection),
    });
    const line = { board, connection };
    this.#lines.add(line);
    return line;
  }

  #shut(line: Line): void {
    if (this.#common === line) this.#common = undefined;
    this.#lines.delete(line);
    void line.connection.close(0);
  }
}

function onDown(board: Switchboard, { supervisor, peer }: Connection): void {
  board.onDown();
  if (supervisor.ended)
    board.endAll(failureOf('a subscription', peer, supervisor.refusal as MillraceError, true));
}
