import { ConnectionLostError, ProtocolError, type MillraceError } from '../../native/errors.js';
import type { Connection } from '../connection/connection.js';
import { failureOf } from '../connection/failure.js';
import type { Link, PushListener } from '../connection/link.js';
import { Command } from '../protocol/command.js';
import { Encoder } from '../protocol/encoder.js';
import { AS_TEXT } from '../protocol/reading.js';
import { ReplyError } from '../protocol/reply-error.js';
import { sizeOf } from '../protocol/size.js';
import type { Feed } from './feed.js';
import type { Message, Push } from './options.js';
import { Routes } from './routes.js';

export type Verb = 'SUBSCRIBE' | 'PSUBSCRIBE' | 'SSUBSCRIBE';

/** Where a subscription's messages go. */
export interface Destination extends Pick<
  Feed<Message<string | Buffer>>,
  'add' | 'gap' | 'end' | 'closed'
> {
  /** Its link is down, and another server might do. */
  stranded?(): void;
}

/** One subscription, as its connection knows it. */
export interface Member {
  readonly verb: Verb;
  readonly names: readonly string[];
  readonly bytes: boolean;
  readonly feed: Destination;
  /** Whether the server has agreed to it, so that a new link must be told of it. */
  confirmed: boolean;
  /** Whether it gives up if the link fails before that, because another server would do. */
  readonly impatient?: boolean;
}

/** The subscriptions on one connection: it routes their messages, and restores them on a new link. */
export class Switchboard implements PushListener {
  readonly exclusive: boolean;
  /** Those who want every push as it is. */
  readonly taps = new Set<Feed<Push<unknown>>>();
  /** Given the keys that client tracking says have changed; `null` is all of them. */
  onInvalidate: ((keys: string[] | null) => void) | undefined = undefined;
  readonly #connection: () => Connection;
  readonly #members = new Set<Member>();
  readonly #routes: Record<Verb, Routes<Member>> = {
    SUBSCRIBE: new Routes(),
    PSUBSCRIBE: new Routes(),
    SSUBSCRIBE: new Routes(),
  };
  #byteMembers = 0;
  #everUp = false;

  constructor(exclusive: boolean, connection: () => Connection) {
    this.exclusive = exclusive;
    this.#connection = connection;
  }

  get wantsBytes(): boolean {
    return this.#byteMembers > 0;
  }

  get empty(): boolean {
    return this.#members.size === 0;
  }

  /** Subscribes, and waits for the server to agree. If it rejects, the caller ends the feed. */
  async add(member: Member): Promise<void> {
    const routes = this.#routes[member.verb];
    this.#members.add(member);
    if (member.bytes) this.#byteMembers++;
    for (const name of member.names) routes.add(name, member);

    // One command a name gets exactly one answer, be it a confirmation or a refusal.
    const command = new Command(member.verb);
    const encoder = new Encoder(Infinity);
    let left = member.names.length;
    const reading = { ...AS_TEXT, decode: () => (member.confirmed ||= --left <= 0) };
    const steps = member.names.map((name) => {
      encoder.command(command, [name]);
      return { command, reading, blockTime: undefined };
    });
    const bytes = encoder.bytes.subarray(0, encoder.end);
    await this.#connection().sendParcel({
      steps,
      bytes,
      transaction: false,
      result: 'values',
      resend: true,
      impatient: member.impatient === true,
    });
  }

  remove(member: Member): void {
    if (!this.#members.delete(member)) return;
    if (member.bytes) this.#byteMembers--;
    const routes = this.#routes[member.verb];
    for (const name of member.names) {
      if (routes.remove(name, member)) {
        this.#connection().probe([member.verb.replace('SUB', 'UNSUB'), name], () => {});
      }
    }
  }

  /** A link has come up, which knows nothing of earlier subscriptions. */
  restore(link: Link): void {
    if (this.#everUp) for (const tap of this.taps) tap.gap({ reason: 'reconnect' });
    this.#everUp = true;
    const { peer } = this.#connection();
    if (link.protocol === 2 && !this.exclusive) {
      return this.endAll(
        new ProtocolError(`${peer} speaks only RESP2, which has no pushes among replies`),
      );
    }
    for (const { confirmed, verb, names, feed } of this.#members) {
      let left = names.length;
      for (const name of confirmed ? names : []) {
        link.probe([verb, name], (_, error) => {
          if (error instanceof ReplyError) feed.end(failureOf(verb, peer, error, true));
          else if (error === undefined && --left === 0 && !feed.closed)
            feed.gap({ reason: 'reconnect' });
        });
      }
    }
  }

  onDown(): void {
    for (const { feed } of this.#members) feed.stranded?.();
  }

  endAll(error?: MillraceError): void {
    for (const member of this.#members) member.feed.end(error);
    for (const tap of this.taps) tap.end(error);
  }

  onPush(kind: string, items: unknown[]): void {
    if (this.taps.size > 0) this.#tap(kind, items);
    if (kind === 'message') this.#deliver(this.#routes.SUBSCRIBE, undefined, items[1], items[2]);
    else if (kind === 'pmessage')
      this.#deliver(this.#routes.PSUBSCRIBE, textOf(items[1]), items[2], items[3]);
    else if (kind === 'smessage')
      this.#deliver(this.#routes.SSUBSCRIBE, undefined, items[1], items[2]);
    else if (kind === 'invalidate')
      this.onInvalidate?.(Array.isArray(items[1]) ? items[1].map(textOf) : null);
    else if (kind === 'sunsubscribe') this.#evict(textOf(items[1]));
  }

  /** A cluster node ends a shard subscription by itself when the slot leaves it. */
  #evict(name: string): void {
    for (const { feed } of this.#routes.SSUBSCRIBE.get(name) ?? []) {
      const why = `the shard channel ${name} has left ${this.#connection().peer}; RedisCluster follows such moves`;
      feed.end(new ConnectionLostError(why));
    }
  }

  #deliver(
    routes: Routes<Member>,
    pattern: string | undefined,
    name: unknown,
    body: unknown,
  ): void {
    const channel = textOf(name);
    const members = routes.get(pattern ?? channel);
    if (members === undefined) return;
    for (let i = 0; i < members.length; i++) {
      const { bytes, feed } = members[i]!;
      // Each consumer gets bytes of its own, which it may change.
      const payload = !bytes
        ? textOf(body)
        : i === 0 && Buffer.isBuffer(body)
          ? body
          : bytesOf(body);
      feed.add({ channel, payload, pattern }, channel.length + payload.length);
    }
  }

  #tap(kind: string, items: unknown[]): void {
    const data = items.slice(1);
    const size = sizeOf(data);
    for (const tap of this.taps) tap.add({ kind, data }, size);
  }
}

function textOf(item: unknown): string {
  return typeof item === 'string' ? item : bytesOf(item).toString();
}

// The invalidations of RESP2's client tracking have an array, or null, in place of a payload.
function bytesOf(item: unknown): Buffer {
  if (typeof item === 'string' || Buffer.isBuffer(item)) return Buffer.from(item);
  return Buffer.from(Array.isArray(item) ? item.flat(Infinity).map(textOf).join('\n') : '');
}
