import { systemError } from '../../native/addon.js';
import { BlockingSocket } from '../../native/blocking-socket.js';
import {
  ConnectionLostError,
  TimeoutError,
  type LimitError,
  type MillraceError,
} from '../../native/errors.js';
import { NOT_YET } from '../../native/socket.js';
import { now } from '../../native/timers.js';
import { checkCredentials, credentialsFailure } from '../connection/credentials.js';
import { brokenBy, unasked } from '../connection/failure.js';
import { encodeWords } from '../connection/probe.js';
import { Setup, type SetupAction } from '../connection/setup.js';
import type { Settings } from '../options.js';
import type { ReplySink } from '../protocol/builder.js';
import { Decoder } from '../protocol/decoder.js';
import type { Form } from '../protocol/reading.js';
import { ReplyError } from '../protocol/reply-error.js';

/** A line cannot PING, so only the system can find the server gone while a command blocks. */
const KEEP_ALIVE_SECONDS = 10;

/** Takes the replies to what was written, and says when it has had the last. */
export interface Receiver {
  readonly form: Form;
  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean;
}

/** One blocking socket that has been set up. Whatever it throws has closed it. */
export class Line implements ReplySink {
  /** Whether any byte of the last exchange was written. */
  wrote = false;
  readonly #socket: BlockingSocket;
  readonly #peer: string;
  readonly #decoder: Decoder;
  #receiver: Receiver | undefined = undefined;
  #fault: MillraceError | undefined = undefined;

  constructor(settings: Settings) {
    const { peer, connectTimeout } = settings;
    const deadline = now() + connectTimeout;
    let setup: Setup;
    try {
      setup = new Setup(settings, checkCredentials(settings.credentials()));
    } catch (error) {
      throw credentialsFailure(peer, error);
    }
    this.#peer = peer;
    this.#socket = BlockingSocket.connect(settings.target, connectTimeout);
    this.#socket.keepAlive(KEEP_ALIVE_SECONDS);
    this.#decoder = new Decoder(this, settings.maxReplySize);
    this.#setUp(setup, deadline);
  }

  /** Whether it can still be used. What came while it was idle is dealt with first. */
  isSound(): boolean {
    if (this.#socket.closed) return false;
    try {
      while (this.#read(0));
      return true;
    } catch {
      this.close();
      return false;
    }
  }

  /** Writes `bytes`, and reads until `receiver` has had its last reply. */
  exchange(bytes: Uint8Array, receiver: Receiver, timeout: number): void {
    const deadline = now() + timeout;
    const late = (): TimeoutError => new TimeoutError(`no reply came in ${Math.round(timeout)} ms`);
    this.#receiver = receiver;
    this.wrote = false;
    try {
      for (let at = 0; at < bytes.length; this.wrote = true) {
        const count = this.#call('write to', () =>
          this.#socket.write(bytes, at, bytes.length, deadline - now()),
        );
        if (count === NOT_YET) throw late();
        at += count;
      }
      while (this.#receiver !== undefined) if (!this.#read(deadline - now())) throw late();
    } catch (error) {
      this.close();
      // What went wrong behind the last reply is not this caller's concern.
      if (this.#receiver !== undefined) throw error;
    }
  }

  close(): void {
    this.#socket.close();
    this.#decoder.close();
  }

  form(): Form {
    return this.#receiver?.form ?? 'text';
  }

  pushesAsBytes(): boolean {
    return false;
  }

  push(): void {}

  reply(value: unknown, failure: ReplyError | LimitError | undefined): void {
    if (this.#receiver === undefined) this.#fault ??= unasked(failure);
    else if (this.#receiver.receive(value, failure)) this.#receiver = undefined;
  }

  #setUp(setup: Setup, deadline: number): void {
    let action: SetupAction = setup.start();
    const receive: Receiver['receive'] = (value, failure) => {
      action = setup.onReply(value, failure instanceof ReplyError ? failure.reply : undefined);
      return action.kind !== 'wait';
    };
    while (action.kind === 'send') {
      this.exchange(
        Buffer.concat(action.commands.map(encodeWords)),
        { form: 'text', receive },
        deadline - now(),
      );
    }
    if (action.kind !== 'fail') return;
    this.close();
    throw new ReplyError(action.reply, { command: action.command, peer: this.#peer, sent: false });
  }

  /** False if nothing came in time. */
  #read(timeout: number): boolean {
    const decoder = this.#decoder;
    const count = this.#call('read from', () =>
      this.#socket.read(decoder.input, decoder.end, decoder.input.length, timeout),
    );
    if (count === NOT_YET) return false;
    if (count === 0) throw new ConnectionLostError('the server closed the connection');
    const fault = decoder.commit(count) ?? this.#fault;
    if (fault !== undefined) throw fault;
    return true;
  }

  #call(verb: string, call: () => number): number {
    try {
      return call();
    } catch (error) {
      throw brokenBy(systemError(error, `${verb} ${this.#peer}`));
    }
  }
}
