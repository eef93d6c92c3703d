import { ClosedError, LimitError, MillraceError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { currentScope, excused, failed, ignore } from '../../task/internal.js';
import { failureOf, offline, unsent } from '../connection/failure.js';
import type { Settings } from '../options.js';
import {
  commandsOf,
  describeParcel,
  parcelOf,
  type Parcel,
  type Sender,
  type Step,
} from '../parcel.js';
import { Command } from '../protocol/command.js';
import { AS_BYTES, AS_TEXT, type Reading } from '../protocol/reading.js';
import type { EncodedCommand } from '../protocol/words.js';
import type { CommandOutcome } from '../request.js';
import { deliver } from './deliver.js';
import { Journey } from './journey.js';
import { isRead, keysOf, ONE_KEY, soleSlot } from './keys.js';
import type { Node } from './nodes.js';
import { slotOf } from './slot.js';
import { spreadOf, type Spread } from './spread.js';
import type { Topology } from './topology.js';

/** Sends each command to the node that serves its keys, whose own connection pipelines it. */
export class Router implements Sender {
  readonly maxBytes: number;
  readonly #topology: Topology;
  readonly #settings: Settings;
  readonly #replicaReads: boolean;
  /** Calls that wait for the first layout. Later ones go behind them, to keep the order. */
  #parked = 0;
  #sealed = false;

  constructor(topology: Topology, settings: Settings, replicaReads: boolean) {
    this.maxBytes = settings.maxPendingBytes;
    this.#topology = topology;
    this.#settings = settings;
    this.#replicaReads = replicaReads;
  }

  send(command: Command, args: readonly unknown[], reading: Reading): Promise<unknown> {
    const reads = ONE_KEY.get(command.name);
    // Arguments that cannot change need no copy, in case the command has to be sent again.
    if (
      reads !== undefined &&
      this.#parked === 0 &&
      !this.#sealed &&
      this.#topology.known &&
      isConstant(args)
    ) {
      const slot = slotOf(args[0] as string);
      const fromReplica = reads && this.#replicaReads;
      const node = this.#topology.nodeFor(slot, fromReplica);
      // A replica that has no link yet may be down, and then its primary must answer.
      if (fromReplica && node.hub.shared.link === undefined) {
        return this.#sendAsParcel(command, args, reading, this);
      }
      // The connection reads the clock once for all the calls of a tick.
      const { expiry } = node.hub.shared;
      const sent = node.hub.route.send(command, args, reading).catch(async (error: unknown) => {
        const since = Math.min(expiry.at - this.#settings.requestTimeout, now());
        const journey = this.journey(command.name, slot, false, since);
        await journey.recover(node, error);
        return deliver(parcelOf(command, args, reading, Infinity), journey);
      });
      return excused(currentScope(), sent);
    }
    return this.#sendAsParcel(command, args, reading, this);
  }

  sendParcel(parcel: Parcel): Promise<unknown> {
    const since = now();
    const start = (): Promise<unknown> => this.#dispatch(parcel, since);
    return excused(currentScope(), this.inTurn(describeParcel(parcel), start, parcel.failOffline));
  }

  refuse(error: unknown): Promise<never> {
    return failed(currentScope(), error);
  }

  /** `since` is when the call was made, if one `requestTimeout` is to cover all of it. */
  journey(operation: string, slot: number | undefined, reads: boolean, since?: number): Journey {
    return new Journey(
      this.#topology,
      this.#settings,
      operation,
      slot,
      reads && this.#replicaReads,
      since,
    );
  }

  /** Runs `start` once there is a layout, and after every call that was made before. */
  async inTurn<T>(operation: string, start: () => Promise<T>, failOffline = false): Promise<T> {
    if (this.#sealed || this.#parked > 0 || !this.#topology.known) {
      const obstacle = this.#obstacle(failOffline);
      if (obstacle !== undefined) throw failureOf(operation, this.#settings.peer, obstacle, false);
      this.#parked++;
      try {
        await this.#topology.whenKnown(operation, this.#settings.requestTimeout);
      } finally {
        this.#parked--;
      }
    }
    return start();
  }

  /** What sends to one node, whatever the keys. */
  directTo({ address }: Node): Sender {
    const sendParcel = (parcel: Parcel): Promise<unknown> => {
      const start = () => this.#topology.nodes.at(address).hub.route.sendParcel(parcel);
      return excused(currentScope(), this.inTurn(describeParcel(parcel), start));
    };
    return {
      maxBytes: this.maxBytes,
      send: (command, args, reading) => this.#sendAsParcel(command, args, reading, { sendParcel }),
      sendParcel,
      refuse: (error) => this.refuse(error),
    };
  }

  /** Refuses new calls, and gives those that wait for the first layout this long to get it. */
  async seal(timeout: number): Promise<void> {
    this.#sealed = true;
    if (this.#parked > 0 && timeout > 0)
      await this.#topology.whenKnown('close', timeout).catch(ignore);
  }

  /** Why a call may not wait for the first layout, if it may not. */
  #obstacle(failOffline: boolean): MillraceError | undefined {
    const { maxPending } = this.#settings;
    if (this.#sealed) return new ClosedError('the client is closed');
    if (failOffline && !this.#topology.known) return offline(this.#topology.lastFailure);
    if (this.#parked < maxPending) return undefined;
    return new LimitError(`maxPending, ${maxPending}, calls are waiting already`);
  }

  #sendAsParcel(
    command: Command,
    args: readonly unknown[],
    reading: Reading,
    via: Pick<Router, 'sendParcel'>,
  ): Promise<unknown> {
    try {
      return via.sendParcel(parcelOf(command, args, reading, this.maxBytes));
    } catch (error) {
      return this.refuse(unsent(command.name, this.#settings.peer, error));
    }
  }

  async #dispatch(parcel: Parcel, since: number): Promise<unknown> {
    const commands = commandsOf(parcel);
    if (parcel.transaction) {
      const keys = commands.flatMap(({ args }, i) => keysOf(parcel.steps[i]!.command.name, args));
      const operation = describeParcel(parcel);
      return deliver(parcel, this.journey(operation, soleSlot(operation, keys), false, since));
    }
    // Every step is planned before any is sent, so that one that cannot be stops them all.
    const starts = parcel.steps.map((step, i) => this.#plan(parcel, step, commands[i]!, since));
    if (parcel.result === 'only') return starts[0]!();
    const outcomes = await outcomesOf(starts.map((start) => start()));
    return parcel.result === 'outcomes'
      ? outcomes
      : this.#valuesOf(outcomes, describeParcel(parcel));
  }

  #plan(
    parcel: Parcel,
    step: Step,
    { bytes, args }: EncodedCommand,
    since: number,
  ): () => Promise<unknown> {
    const { name } = step.command;
    const reads = isRead(name, args);
    const spread = spreadOf(name, args, this.#topology, this.#replicaReads);
    if (spread === undefined) {
      const slot = soleSlot(name, keysOf(name, args));
      const alone: Parcel = { ...parcel, steps: [step], bytes, result: 'only' };
      return () => deliver(alone, this.journey(name, slot, reads && slot !== undefined, since));
    }
    if (step.reading.form.toLowerCase().endsWith('nodes')) {
      throw new TypeError(
        `${name}: a reply put together from several servers cannot be read as nodes`,
      );
    }
    return () => this.#gather(parcel, step, spread, reads, since);
  }

  async #gather(
    { resend, failOffline }: Parcel,
    { command, reading }: Step,
    spread: Spread,
    reads: boolean,
    since: number,
  ) {
    const plain = new Command(command.name);
    const form = reading.form === 'bytes' ? AS_BYTES : AS_TEXT;
    const parts = spread.parts.map(({ slot, node, args }) => {
      const part = { ...parcelOf(plain, args, form, Infinity), resend, failOffline };
      const journey = this.journey(command.name, slot, reads, since);
      if (node !== undefined) journey.pin(node);
      return deliver(part, journey);
    });
    const outcomes = await outcomesOf(parts);
    const successes = spread.oneSuffices ? outcomes.filter(({ ok }) => ok) : [];
    const replies = this.#valuesOf(successes.length > 0 ? successes : outcomes, command.name);
    try {
      return command.resultOf(
        reading.form === 'ignore' ? undefined : spread.merge(replies),
        reading,
      );
    } catch (error) {
      throw failureOf(command.name, this.#settings.peer, error, true);
    }
  }

  /** The values; or the first error, which counts as sent if any part was. */
  #valuesOf(outcomes: CommandOutcome<unknown>[], operation: string): unknown[] {
    const sent = outcomes.some((outcome) => outcome.ok || outcome.error.sent === true);
    return outcomes.map((outcome) => {
      if (outcome.ok) return outcome.value;
      const { error } = outcome;
      const understated = error instanceof MillraceError && error.sent === false && sent;
      throw understated ? failureOf(operation, this.#settings.peer, error, true) : error;
    });
  }
}

function outcomesOf(calls: Promise<unknown>[]): Promise<CommandOutcome<unknown>[]> {
  const outcomes = calls.map((call) =>
    call.then(
      (value) => ({ ok: true, value }) as const,
      (error: MillraceError) => ({ ok: false, error }) as const,
    ),
  );
  return Promise.all(outcomes);
}

function isConstant(args: readonly unknown[]): boolean {
  for (const arg of args) if (typeof arg !== 'string' && typeof arg !== 'number') return false;
  return args.length > 0;
}
