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
    const caller = verb.toLowerCase();
    const names = checkNames(caller, given);
    const { onGap, maxBytes, pause, multiplex } = checkFeedOptions(caller, options);
    const commands = this.#commands();
    if (multiplex) await commands.ready();
    const obstacle = commands.obstacle(currentScope());
    if (obstacle !== undefined) throw failureOf(verb, commands.peer, obstacle, false);

    const shares = multiplex && commands.link?.protocol === 3;
    const line = shares ? undefined : pause ? this.#open() : (this.#common ??= this.#open());
    const board = line?.board ?? this.multiplexed;
    const feed = new Feed<Message<string | Buffer>>({
      description: `messages on ${names[0]}${names.length > 1 ? ' and others' : ''}`,
      maxBytes,
      onGap,
      // The confirmations come behind the first messages, so reading goes on until they are in.
      pause: pause
        ? (paused) => line!.connection.link?.pause(paused && member.confirmed)
        : undefined,
      onEnd: () => {
        board.remove(member);
        if (line !== undefined && board.empty) this.#shut(line);
      },
    });
    const member: Member = { verb, names, bytes, feed, confirmed: false };
    try {
      await board.add(member);
    } catch (error) {
      feed.end();
      throw error;
    }
    return feed.subscription;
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
    endIfFinal(this.multiplexed, this.#commands());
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
      down: () => endIfFinal(board, connection),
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

function endIfFinal(board: Switchboard, { supervisor, peer }: Connection): void {
  if (supervisor.ended)
    board.endAll(failureOf('a subscription', peer, supervisor.refusal as MillraceError, true));
}
