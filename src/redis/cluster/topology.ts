import { ClosedError, MillraceError, TimeoutError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { currentScope, failed, outsideTasks, Queue, type QueuedWait } from '../../task/internal.js';
import { Alarm } from '../connection/alarm.js';
import { Backoff } from '../connection/backoff.js';
import { failureOf } from '../connection/failure.js';
import { ReadyWait } from '../connection/ready.js';
import type { Settings } from '../options.js';
import type { SlotRange } from './layout.js';
import { Nodes, type Node } from './nodes.js';
import { SLOTS } from './slot.js';
import { Survey, type Findings } from './survey.js';

const CHECK_INTERVAL = 500;
/** The layout is asked for this often even when nothing is amiss. */
const ROUTINE_INTERVAL = 5000;
/** However many commands are redirected, it is not asked for more often than this. */
const SHORTEST_INTERVAL = 100;

/** A primary and its replicas. */
export interface Shard {
  readonly primary: Node;
  readonly replicas: readonly Node[];
}

/** Which node serves each slot. All of a client's commands share it, and its one refresh. */
export class Topology {
  readonly nodes: Nodes;
  /** Set while waiting for a layout is pointless, so that calls fail at once. */
  refusal: MillraceError | undefined = undefined;
  /** Why the layout could not be had, when it was last asked for. */
  lastFailure: MillraceError | undefined = undefined;
  readonly #seeds: readonly Node[];
  readonly #settings: Settings;
  readonly #owners: (Shard | undefined)[] = Array.from({ length: SLOTS });
  readonly #waits = new Queue<QueuedWait<void>>();
  readonly #backoff = new Backoff(SHORTEST_INTERVAL, 2000);
  readonly #checkAlarm = new Alarm();
  readonly #pauseAlarm = new Alarm();
  /** Spreads different clients' reads of one slot over its replicas. */
  readonly #offset = Math.floor(Math.random() * SLOTS);
  #primaries = new Set<Node>();
  #survey: Survey | undefined = undefined;
  #refreshedAt = 0;
  #wanted = false;
  #known = false;
  #turn = 0;

  constructor(seeds: readonly Node[], settings: Settings) {
    this.nodes = new Nodes(settings);
    this.#seeds = seeds;
    this.#settings = settings;
    outsideTasks(() => {
      this.refresh();
      this.#checkRegularly();
    });
  }

  /** Whether there is a layout to route by. */
  get known(): boolean {
    return this.#known && this.refusal === undefined;
  }

  /** Each shard with the lowest of its slots, in the order of those. */
  shards(): { shard: Shard; slot: number }[] {
    const lowest = new Map<Node, { shard: Shard; slot: number }>();
    for (let slot = 0, last: Shard | undefined; slot < SLOTS; slot++) {
      const shard = this.#owners[slot];
      if (shard !== undefined && shard !== last && !lowest.has(shard.primary))
        lowest.set(shard.primary, { shard, slot });
      last = shard;
    }
    return [...lowest.values()];
  }

  primaryOf(slot: number | undefined): Node | undefined {
    return slot === undefined ? undefined : this.#owners[slot]?.primary;
  }

  /** The node for a slot. With none, or one that nobody is known to serve, a node that is healthy. */
  nodeFor(slot: number | undefined, fromReplica: boolean): Node {
    const shard = slot === undefined ? undefined : this.#owners[slot];
    if (shard === undefined) {
      const all = this.nodes.all();
      return (
        all.find((node) => node.healthy && this.#primaries.has(node)) ??
        all.find(({ healthy }) => healthy) ??
        all[0]!
      );
    }
    if (!fromReplica) return shard.primary;
    // By slot, so that one key's reads go to one replica, and never go back in time.
    const replica = shard.replicas[(slot! + this.#offset) % shard.replicas.length];
    return replica?.healthy ? replica : shard.primary;
  }

  /** A node has said who serves a slot now. Where one has moved, others are likely to have. */
  moved(slot: number, primary: Node): void {
    if (this.#owners[slot]?.primary !== primary) this.#owners[slot] = { primary, replicas: [] };
    this.refresh();
  }

  /** Asks for the layout soon, once for all who want it. */
  refresh(): void {
    this.#wanted = true;
    if (this.#survey !== undefined || this.#pauseAlarm.armed || this.refusal instanceof ClosedError)
      return;
    this.#wanted = false;
    // Starting from a different node each time gets past one whose view is out of date.
    const known = this.nodes.all();
    const start = this.#turn++ % (known.length || 1);
    const rank = (node: Node): number => (!node.healthy ? 2 : node.opened?.shared.link ? 0 : 1);
    const candidates = [...known.slice(start), ...known.slice(0, start)].toSorted(
      (a, b) => rank(a) - rank(b),
    );
    this.#survey = outsideTasks(
      () =>
        new Survey([...candidates, ...this.#seeds], this.#settings.connectTimeout, (findings) =>
          this.#surveyed(findings),
        ),
    );
  }

  /** Waits until there is a layout. */
  whenKnown(operation: string, timeout: number): Promise<void> {
    const scope = currentScope();
    const { peer } = this.#settings;
    const obstacle = scope?.reason ?? this.refusal;
    if (obstacle !== undefined) return failed(scope, failureOf(operation, peer, obstacle, false));
    if (this.#known) return Promise.resolve();
    const explain = (cause: unknown): MillraceError => failureOf(operation, peer, cause, false);
    const wait = new ReadyWait(scope, this.#waits, peer, explain);
    wait.alarm.set(timeout || Infinity, () =>
      wait.reject(this.lastFailure ?? new TimeoutError(`no node answered in ${timeout} ms`)),
    );
    return wait.promise;
  }

  close(timeout: number): Promise<unknown> {
    this.#refuse(new ClosedError('the client is closed'));
    this.#survey?.stop();
    this.#checkAlarm.clear();
    this.#pauseAlarm.clear();
    return this.nodes.close(timeout);
  }

  #checkRegularly(): void {
    this.#checkAlarm.set(CHECK_INTERVAL, () => {
      const nodes = this.nodes.all();
      for (const node of nodes) node.check();
      // A node that is down or frozen cannot say that it has been replaced.
      if (nodes.some(({ healthy }) => !healthy) || now() - this.#refreshedAt > ROUTINE_INTERVAL)
        this.refresh();
      this.#checkRegularly();
    });
  }

  #surveyed(findings: Findings): void {
    this.#survey = undefined;
    this.#refreshedAt = now();
    const failure = Array.isArray(findings) ? this.#adopt(findings) : findings;
    if (failure === undefined) this.#backoff.onConnected();
    this.lastFailure = failure?.error;
    this.#wanted ||= failure !== undefined;
    this.#pauseAlarm.set(
      failure ? this.#backoff.onFailure() : SHORTEST_INTERVAL,
      () => this.#wanted && this.refresh(),
    );
    if (this.#known) return;
    if (failure?.refused || this.#settings.reconnect === false) this.#refuse(failure!.error);
    else this.refusal = undefined;
  }

  #adopt(ranges: readonly SlotRange[]): Exclude<Findings, SlotRange[]> | undefined {
    let served: Node[][];
    try {
      served = ranges.map(({ nodes }) => nodes.map((address) => this.nodes.at(address)));
    } catch (cause) {
      const message = `could not use an address of ${this.#settings.peer}: ${String(cause)}`;
      return { error: new MillraceError('BAD_ADDRESS', message, { cause }), refused: true };
    }
    this.#owners.fill(undefined);
    for (const [index, { first, last }] of ranges.entries()) {
      const [primary, ...replicas] = served[index]!;
      this.#owners.fill({ primary: primary!, replicas }, first, last + 1);
    }
    this.#primaries = new Set(served.map(([primary]) => primary!));
    this.#known = true;
    this.refusal = undefined;
    this.nodes.keepOnly(new Set(served.flat()));
    while (this.#waits.first !== undefined) this.#waits.first.resolve();
    return undefined;
  }

  #refuse(error: MillraceError): void {
    this.refusal = error;
    while (this.#waits.first !== undefined) this.#waits.first.reject(error);
  }
}
