import { systemError } from '../../native/addon.js';
import type { Readiness } from '../../native/driver.js';
import {
  ConnectionLostError,
  ProtocolError,
  type LimitError,
  type MillraceError,
} from '../../native/errors.js';
import { NOT_YET, type RawSocket } from '../../native/socket.js';
import { setImmediate, setTimeout } from '../../native/timers.js';
import type { Counters } from '../monitor.js';
import type { Settings } from '../options.js';
import type { ReplySink } from '../protocol/builder.js';
import { Decoder } from '../protocol/decoder.js';
import type { Form } from '../protocol/reading.js';
import type { ReplyError } from '../protocol/reply-error.js';
import { brokenBy, unasked } from './failure.js';
import { Outbox } from './outbox.js';
import { PendingQueue } from './pending.js';
import { Probe, type OnReply, type Words } from './probe.js';

/** After this many full reads in a row, the callers get their turn. */
const READS_A_TURN = 4;
/** After a failed write, how long the replies that came before it are waited for. */
const LAST_WORDS = 50;

/** Whoever takes a connection's pushes. */
export interface PushListener {
  readonly wantsBytes: boolean;
  /** Whether the connection is only for subscriptions, whose messages RESP2 sends as arrays. */
  readonly exclusive: boolean;
  onPush(kind: string, items: unknown[]): void;
}

/** One socket's life: it writes an outbox, and matches replies to calls in order. */
export class Link implements Readiness, ReplySink {
  readonly inFlight = new PendingQueue();
  /** The set-up's own, until the connection puts its callers' in its place. */
  outbox = new Outbox(Infinity);
  listener: PushListener | undefined = undefined;
  /** What the set-up has learned. */
  protocol: 2 | 3 = 3;
  clientId: number | undefined = undefined;
  /** The address that was dialed, which a locator can choose anew for each link. */
  address = '';
  /** Set by any sign of life from the peer. The health check clears it. */
  heard = false;
  readonly #socket: RawSocket;
  readonly #peer: string;
  readonly #counters: Counters;
  readonly #decoder: Decoder;
  readonly #onLost: (cause: MillraceError) => void;
  #writeBlocked = false;
  #paused = false;
  #fault: MillraceError | undefined = undefined;

  constructor(
    socket: RawSocket,
    settings: Settings,
    counters: Counters,
    onLost: (cause: MillraceError) => void,
  ) {
    this.#socket = socket;
    this.#peer = settings.peer;
    this.#counters = counters;
    this.#decoder = new Decoder(this, settings.maxReplySize);
    this.#onLost = onLost;
    socket.owner = this;
  }

  /** How long the link may rightly stay silent, beyond the usual. */
  get patience(): number {
    return this.#paused ? Infinity : (this.inFlight.first?.patience ?? 0);
  }

  /** Writes as much of the outbox as the system takes. It settles no call. */
  write(): void {
    if (this.#writeBlocked || this.#fault !== undefined) return;
    const { outbox } = this;
    const { encoder } = outbox;
    try {
      for (let size = outbox.writable(); size > 0; size = outbox.writable()) {
        const count = this.#socket.write(encoder.bytes, encoder.start, encoder.start + size);
        this.#writeBlocked = count === NOT_YET;
        if (this.#writeBlocked) return;
        this.#counters.bytesSent += count;
        outbox.wrote(count, this.inFlight);
      }
    } catch (error) {
      // The server may have said why it hung up. Reading finds that, and then the same fault.
      this.#writeBlocked = true;
      const cause = brokenBy(systemError(error, `write to ${this.#peer}`));
      setTimeout(() => this.lose(cause), LAST_WORDS).unref();
    }
  }

  /** Queues a command of the client's own. The caller sees to a `write`. */
  probe(words: Words, onReply: OnReply): void {
    this.outbox.queue.push(new Probe(this.outbox, words, onReply));
  }

  /** Stops reading, or starts again. The server then keeps what it has to say. */
  pause(paused: boolean): void {
    if (this.#paused && !paused) setImmediate(() => this.onReadable());
    this.#paused = paused;
  }

  /** Tells the server that no more is coming, which makes it end the connection. */
  shutdown(): void {
    try {
      this.#socket.shutdown();
    } catch (error) {
      this.lose(brokenBy(systemError(error, `write to ${this.#peer}`)));
    }
  }

  onWritable(): void {
    this.heard = true;
    this.#writeBlocked = false;
    this.write();
  }

  onReadable(): void {
    const decoder = this.#decoder;
    for (let reads = 0; reads < READS_A_TURN; reads++) {
      if (this.#socket.closed || this.#paused) return;
      let count: number;
      try {
        count = this.#socket.read(decoder.input, decoder.end, decoder.input.length);
      } catch (error) {
        return this.lose(brokenBy(systemError(error, `read from ${this.#peer}`)));
      }
      if (count === NOT_YET) return;
      if (count === 0)
        return this.lose(new ConnectionLostError('the server closed the connection'));
      this.heard = true;
      this.#counters.bytesReceived += count;
      const fault = this.#decode(count);
      if (fault !== undefined) return this.lose(fault);
    }
    setImmediate(() => this.onReadable());
  }

  form(): Form {
    if (this.listener?.exclusive) return this.listener.wantsBytes ? 'bytes' : 'text';
    return this.inFlight.first?.form ?? 'text';
  }

  pushesAsBytes(): boolean {
    return this.listener?.wantsBytes === true;
  }

  reply(value: unknown, failure: ReplyError | LimitError | undefined): void {
    if (this.protocol === 2 && this.listener?.exclusive && Array.isArray(value)) {
      if (failure !== undefined) return this.refuse(failure);
      if (String(value[0]) !== 'pong') return this.push(value);
    }
    this.#answer(value, failure);
  }

  push(items: unknown[]): void {
    const head = items[0];
    const kind = typeof head === 'string' ? head : Buffer.isBuffer(head) ? head.toString() : '';
    // A change of subscription is confirmed by a push, and refused by a reply.
    const call = this.inFlight.first;
    if (call !== undefined && kind.endsWith('subscribe') && call.awaiting === kind.toUpperCase()) {
      // A cluster node also sends this one unasked, for a channel whose slot has left it.
      const unrelated = kind === 'sunsubscribe' && String(items[1]) !== call.subject;
      if (!unrelated) return this.#answer(items, undefined);
    }
    this.#counters.pushes++;
    this.listener?.onPush(kind, items);
  }

  /** Ends the link once the read in progress is over. No later reply is passed on. */
  refuse(cause: MillraceError): void {
    this.#fault ??= cause;
  }

  /** Ends the link as if it had dropped. */
  lose(cause: MillraceError): void {
    if (!this.#socket.closed) this.#onLost(cause);
  }

  /** Closes the socket. Calls that were sent fail, unless they asked to be resent and may be. */
  close(cause: MillraceError, mayResend: boolean): void {
    this.#socket.close();
    this.#decoder.close();
    this.outbox.takeBack(this.inFlight, mayResend, cause);
  }

  #answer(value: unknown, failure: ReplyError | LimitError | undefined): void {
    if (this.#fault !== undefined) return;
    const call = this.inFlight.first;
    if (call === undefined) this.#fault = unasked(failure);
    else if (call.receive(value, failure)) this.inFlight.shift();
  }

  #decode(count: number): MillraceError | undefined {
    try {
      const fault = this.#decoder.commit(count);
      return this.#fault ?? fault;
    } catch (cause) {
      // The place in the stream is lost, as when memory runs out in the middle of a reply.
      return new ProtocolError(`a reply could not be built: ${String(cause)}`, { cause });
    }
  }
}
