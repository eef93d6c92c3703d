import { ClosedError, MillraceError } from '../../native/errors.js';
import { currentScope, excused, failed, ignore } from '../../task/internal.js';
import { failureOf } from '../connection/failure.js';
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
import { Journey } from './journey.js';
import { isRead, keysOf, ONE_KEY, soleSlot } from './keys.js';
import type { Node } from './nodes.js';
import { slotOf } from './slot.js';
import { spreadOf, type Spread } from './spread.js';
import type { Topology } from './topology.js';

const ASKING = Buffer.from('*1\r\n$6\r\nASKING\r\n');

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
      const node = this.#topology.nodeFor(slot, reads && this.#replicaReads);
      const sent = node.hub.route.send(command, args, reading).catch(async (error: unknown) => {
        const journey = this.journey(command.name, slot, false);
        await journey.recover(node, error);
        return this.#deliver(parcelOf(command, args, reading, Infinity), journey);
      });
      return excused(currentScope(), sent);
    }
    try {
      return this.sendParcel(parcelOf(command, args, reading, this.maxBytes));
    } catch (error) {
      return this.refuse(error);
    }
  }

  sendParcel(parcel: Parcel): Promise<unknown> {
    return excused(
      currentScope(),
      this.inTurn(describeParcel(parcel), () => this.#dispatch(parcel)),
    );
  }

  refuse(error: unknown): Promise<never> {
    return failed(currentScope(), error);
  }

  journey(operation: string, slot: number | undefined, reads: boolean): Journey {
    return new Journey(
      this.#topology,
      this.#settings,
      operation,
      slot,
      reads && this.#replicaReads,
    );
  }

  /** Runs `start` once there is a layout, and after every call that was made before. */
  async inTurn<T>(operation: string, start: () => Promise<T>): Promise<T> {
    if (this.#sealed)
      throw failureOf(
        operation,
        this.#settings.peer,
        new ClosedError('the client is closed'),
        false,
      );
    if (this.#parked > 0 || !this.#topology.known) {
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
    const topology = this.#topology;
    const via = (send: (route: Sender) => unknown): unknown =>
      excused(
        currentScope(),
        this.inTurn('a command', async () => send(topology.nodes.at(address).hub.route)),
      );
    return {
      maxBytes: this.maxBytes,
      send: (command, args, reading) => {
        try {
          const parcel = parcelOf(command, args, reading, this.maxBytes);
          return via((route) => route.sendParcel(parcel));
        } catch (error) {
          return this.refuse(error);
        }
      },
      sendParcel: (parcel) => via((route) => route.sendParcel(parcel)),
      refuse: (error) => this.refuse(error),
    };
  }

  /** Refuses new calls, and gives those that wait for the first layout this long to get it. */
  async seal(timeout: number): Promise<void> {
    this.#sealed = true;
    if (this.#parked > 0 && timeout > 0)
      await this.#topology.whenKnown('close', timeout).catch(ignore);
  }

  async #dispatch(parcel: Parcel): Promise<unknown> {
    const commands = commandsOf(parcel);
    if (parcel.transaction) {
      const keys = commands.flatMap(({ args }, i) => keysOf(parcel.steps[i]!.command.name, args));
      const operation = describeParcel(parcel);
      return this.#deliver(parcel, this.journey(operation, soleSlot(operation, keys), false));
    }
    // Every step is planned before any is sent, so that one that cannot be stops them all.
    const starts = parcel.steps.map((step, i) => this.#plan(parcel, step, commands[i]!));
    if (parcel.result === 'only') return starts[0]!();
    const outcomes = await outcomesOf(starts.map((start) => start()));
    return parcel.result === 'outcomes'
      ? outcomes
      : this.#valuesOf(outcomes, describeParcel(parcel));
  }

  #plan(parcel: Parcel, step: Step, { bytes, args }: EncodedCommand): () => Promise<unknown> {
    const { name } = step.command;
    const reads = isRead(name, args);
    const spread = spreadOf(name, args, this.#topology);
    if (spread === undefined) {
      const slot = soleSlot(name, keysOf(name, args));
      const alone: Parcel = { ...parcel, steps: [step], bytes, result: 'only' };
      return () => this.#deliver(alone, this.journey(name, slot, reads && slot !== undefined));
    }
    if (step.reading.form.toLowerCase().endsWith('nodes')) {
      throw new TypeError(
        `${name}: a reply put together from several servers cannot be read as nodes`,
      );
    }
    return () => this.#gather(parcel, step, spread, reads);
  }

  async #gather(
    { resend, failOffline }: Parcel,
    { command, reading }: Step,
    spread: Spread,
    reads: boolean,
  ) {
    const plain = new Command(command.name);
    const form = reading.form === 'bytes' ? AS_BYTES : AS_TEXT;
    const parts = spread.parts.map(({ slot, args }) => {
      const part = { ...parcelOf(plain, args, form, Infinity), resend, failOffline };
      return this.#deliver(part, this.journey(command.name, slot, reads));
    });
    const replies = this.#valuesOf(await outcomesOf(parts), command.name);
    try {
      return command.resultOf(
        reading.form === 'ignore' ? undefined : spread.merge(replies),
        reading,
      );
    } catch (error) {
      throw failureOf(command.name, this.#settings.peer, error, true);
    }
  }

  async #deliver(parcel: Parcel, journey: Journey): Promise<unknown> {
    for (;;) {
      const node: Node = journey.node();
      // An error among a transaction's results can look like a redirect, though the rest has run.
      let mayHaveRun = parcel.transaction;
      const bytes = journey.asking ? Buffer.concat([ASKING, parcel.bytes]) : parcel.bytes;
      // A node that has not been needed before has no link yet, which says nothing of its health.
      const failOffline = parcel.failOffline === true && !node.healthy;
      try {
        const onNotRun = (): boolean => (mayHaveRun = false);
        return await node.hub.route.sendParcel({
          ...parcel,
          bytes,
          asking: journey.asking,
          failOffline,
          onNotRun,
        });
      } catch (error) {
        if (mayHaveRun && (error as MillraceError).sent !== false) throw error;
        await journey.recover(node, error);
      }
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
