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
import type { ReplySink } from '../protocol/builder.js';
import { Decoder } from '../protocol/decoder.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { Outbox } from './outbox.js';
import { PendingQueue } from './pending.js';

/** After this many full reads in a row, the callers get their turn. */
const READS_A_TURN = 4;
/** After a failed write, how long the replies that came before it are waited for. */
const LAST_WORDS = 50;

/** One socket's life: it writes an outbox, and matches replies to calls in order. */
export class Link implements Readiness, ReplySink {
  readonly inFlight = new PendingQueue();
  outbox: Outbox;
  /** Set by any sign of life from the peer. The health check clears it. */
  heard = false;
  readonly #socket: RawSocket;
  readonly #peer: string;
  readonly #decoder: Decoder;
  readonly #onLost: (cause: MillraceError) => void;
  #writeBlocked = false;
  #fault: MillraceError | undefined = undefined;

  constructor(
    socket: RawSocket,
    peer: string,
    maxReplySize: number,
    outbox: Outbox,
    onLost: (cause: MillraceError) => void,
  ) {
    this.#socket = socket;
    this.#peer = peer;
    this.#decoder = new Decoder(this, maxReplySize);
    this.#onLost = onLost;
    this.outbox = outbox;
    socket.owner = this;
  }

  /** Writes as much of the outbox as the system takes. It settles no call. */
  write(): void {
    if (this.#writeBlocked) return;
    const { outbox } = this;
    const { encoder } = outbox;
    try {
      for (let size = outbox.writable(); size > 0; size = outbox.writable()) {
        const count = this.#socket.write(encoder.bytes, encoder.start, encoder.start + size);
        this.#writeBlocked = count === NOT_YET;
        if (this.#writeBlocked) return;
        outbox.wrote(count, this.inFlight);
      }
    } catch (error) {
      // The server may have said why it hung up. Reading finds that, and then the same fault.
      this.#writeBlocked = true;
      setTimeout(() => this.#lose(this.#broken(error, 'write to')), LAST_WORDS).unref();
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
      if (this.#socket.closed) return;
      let count: number;
      try {
        count = this.#socket.read(decoder.input, decoder.end, decoder.input.length);
      } catch (error) {
        return this.#lose(this.#broken(error, 'read from'));
      }
      if (count === NOT_YET) return;
      if (count === 0)
        return this.#lose(new ConnectionLostError('the server closed the connection'));
      this.heard = true;
      const fault = this.#decode(count);
      if (fault !== undefined) return this.#lose(fault);
    }
    setImmediate(() => this.onReadable());
  }

  wantsBytes(): boolean {
    return this.inFlight.first?.binary === true;
  }

  reply(value: unknown, failure: ReplyError | LimitError | undefined): void {
    const call = this.inFlight.first;
    if (call === undefined) this.#fault ??= unasked(failure);
    else if (call.receive(value, failure)) this.inFlight.shift();
  }

  /** Ends the link from this side, once the read in progress has been dealt with. */
  refuse(cause: MillraceError): void {
    this.#fault ??= cause;
  }

  /** Closes the socket, and fails every call that was sent. */
  close(cause: MillraceError): void {
    this.#socket.close();
    this.#decoder.close();
    this.outbox.forgetPartWritten();
    for (let call = this.inFlight.shift(); call !== undefined; call = this.inFlight.shift()) {
      call.fail(cause);
    }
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

  #broken(thrown: unknown, verb: string): ConnectionLostError {
    const cause = systemError(thrown, `${verb} ${this.#peer}`);
    return new ConnectionLostError(`the connection was lost (${cause.code})`, { cause });
  }

  #lose(cause: MillraceError): void {
    if (!this.#socket.closed) this.#onLost(cause);
  }
}

function unasked(failure: MillraceError | undefined): MillraceError {
  return failure instanceof ReplyError
    ? new ConnectionLostError(`the server gave up: ${failure.reply}`, { cause: failure })
    : new ProtocolError('the server sent a reply that no command had asked for');
}
