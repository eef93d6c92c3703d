import { currentScope, excused, failed } from '../task/internal.js';
import type { Connection } from './connection/connection.js';
import type { Counters } from './monitor.js';
import type { Settings } from './options.js';
import {
  blockTimeOfParcel,
  describeParcel,
  needsOwnConnection,
  parcelOf,
  type Parcel,
  type Sender,
} from './parcel.js';
import type { Pool } from './pool/pool.js';
import type { Command } from './protocol/command.js';
import type { Reading } from './protocol/reading.js';
import { isTraced, traceOf, tracing } from './tracing.js';

/** The way from a call to a connection: it counts and traces, and sets blocking commands apart. */
export class Route implements Sender {
  readonly maxBytes: number;
  readonly #settings: Settings;
  readonly #counters: Counters;
  readonly #connection: Connection;
  readonly #pool: Pool | undefined;

  /** Without a pool, the connection is the caller's own, and may be blocked. */
  constructor(settings: Settings, counters: Counters, connection: Connection, pool?: Pool) {
    this.maxBytes = settings.maxPendingBytes;
    this.#settings = settings;
    this.#counters = counters;
    this.#connection = connection;
    this.#pool = pool;
  }

  send(command: Command, args: readonly unknown[], reading: Reading): Promise<unknown> {
    if (command.blockTime?.(args) === undefined && !isTraced()) {
      this.#counters.commands++;
      return this.#connection.send(command, args, reading);
    }
    try {
      return this.sendParcel(parcelOf(command, args, reading, this.maxBytes));
    } catch (error) {
      return this.#connection.refuse(currentScope(), command.name, error);
    }
  }

  sendParcel(parcel: Parcel): Promise<unknown> {
    this.#counters.commands += parcel.steps.length;
    if (!isTraced()) return this.#dispatch(parcel);
    const traced = tracing.tracePromise(
      () => this.#dispatch(parcel),
      traceOf(this.#settings, parcel),
    );
    return excused(currentScope(), traced);
  }

  refuse(error: unknown): Promise<never> {
    return failed(currentScope(), error);
  }

  #dispatch(parcel: Parcel): Promise<unknown> {
    const pool = this.#pool;
    if (pool === undefined || blockTimeOfParcel(parcel) === undefined) {
      return this.#connection.sendParcel(parcel);
    }
    if (!needsOwnConnection(parcel)) {
      if (blockTimeOfParcel(parcel) !== Infinity) return this.#connection.sendParcel(parcel);
      const why = 'it must go on the connection that every caller shares, so it needs a timeout';
      return this.refuse(new RangeError(`WAIT: ${why}`));
    }
    const operation = describeParcel(parcel);
    try {
      // A pooled connection that is new has no link yet, which says nothing of the server.
      if (parcel.failOffline) this.#connection.checkOnline();
    } catch (error) {
      return this.#connection.refuse(currentScope(), operation, error);
    }
    const impatient = parcel.failOffline === true || parcel.impatient === true;
    const lent = { ...parcel, failOffline: false, impatient };
    return pool.lend(operation, (own) => pool.slicer.send(own, lent), parcel.deadline);
  }
}
