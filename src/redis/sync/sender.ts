import { ClosedError, ConnectionLostError, MillraceError } from '../../native/errors.js';
import { currentScope } from '../../task/internal.js';
import { failureOf, unsent } from '../connection/failure.js';
import { Tally } from '../connection/tally.js';
import type { Settings } from '../options.js';
import {
  blockTimeOfParcel,
  describeParcel,
  parcelOf,
  type Parcel,
  type Sender,
} from '../parcel.js';
import type { Command } from '../protocol/command.js';
import type { Reading } from '../protocol/reading.js';
import { isTraced, traceOf, tracing } from '../tracing.js';
import { Line } from './line.js';

/** Sends one parcel at a time and blocks for its replies, connecting whenever it has to. */
export class SyncSender implements Sender {
  readonly maxBytes: number;
  /** While this is set the line holds state that another would lack, so it is not replaced. */
  irreplaceable: string | undefined = undefined;
  closed = false;
  readonly #settings: Settings;
  #line: Line | undefined = undefined;
  #busy = false;

  constructor(settings: Settings) {
    this.maxBytes = settings.maxPendingBytes;
    this.#settings = settings;
  }

  send(command: Command, args: readonly unknown[], reading: Reading): unknown {
    let parcel: Parcel;
    try {
      parcel = parcelOf(command, args, reading, this.maxBytes);
    } catch (error) {
      throw unsent(command.name, this.#settings.peer, error);
    }
    return this.sendParcel(parcel);
  }

  sendParcel(parcel: Parcel): unknown {
    if (!isTraced()) return this.#exchange(parcel);
    return tracing.traceSync(() => this.#exchange(parcel), traceOf(this.#settings, parcel));
  }

  refuse(error: unknown): never {
    throw error;
  }

  /** The line, which is made first if there is none that is sound. */
  connect(): Line {
    const obstacle =
      currentScope()?.reason ?? (this.closed ? new ClosedError('the client is closed') : undefined);
    if (obstacle !== undefined) throw obstacle;
    if (this.#busy)
      throw new MillraceError('BUSY', 'a decoder cannot call the client that is running it');
    if (this.#line?.isSound()) return this.#line;
    if (this.#line !== undefined && (this.irreplaceable ?? !this.#settings.reconnect)) {
      throw new ConnectionLostError(
        this.irreplaceable ?? 'the connection has ended, and reconnect is off',
      );
    }
    return (this.#line = new Line(this.#settings));
  }

  close(): void {
    this.closed = true;
    this.hangUp();
  }

  /** Ends the present line, if there is one. */
  hangUp(): void {
    this.#line?.close();
  }

  #exchange(parcel: Parcel, sentBefore = false): unknown {
    const { peer, requestTimeout } = this.#settings;
    const tally = Tally.of(parcel, peer);
    let line: Line | undefined;
    try {
      line = this.connect();
      if (parcel.bytes.length === 0) return [];
      this.#busy = true;
      line.exchange(
        parcel.bytes,
        tally,
        (requestTimeout || Infinity) + (blockTimeOfParcel(parcel) ?? 0),
      );
    } catch (error) {
      const lost = line !== undefined && error instanceof ConnectionLostError;
      if (line !== undefined) this.#busy = false;
      if (lost && parcel.resend && !sentBefore) return this.#exchange(parcel, true);
      throw failureOf(describeParcel(parcel), peer, error, sentBefore || line?.wrote === true);
    }
    this.#busy = false;
    if (tally.fault !== undefined) line.close();
    return tally.result();
  }
}
