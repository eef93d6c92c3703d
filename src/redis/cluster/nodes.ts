import { ConnectionLostError } from '../../native/errors.js';
import type { Address } from '../../native/socket.js';
import { formatAddress } from '../../native/target.js';
import { now } from '../../native/timers.js';
import { Hub } from '../hub.js';
import type { RedisStats } from '../monitor.js';
import { settingsAt, type Settings } from '../options.js';

/** How long the calls on a node that has left the cluster may take to hear where to go instead. */
const PARTING_TIME = 2000;
const NEWCOMER_TIME = 10_000;

/** One server of a cluster. It is connected to on first use. */
export class Node {
  /** As the cluster announces it. */
  readonly address: Address;
  readonly settings: Settings;
  /** Set while calls wait and nothing comes. */
  stalled = false;
  /** When a redirect last named it. */
  namedAt = -Infinity;
  #hub: Hub | undefined = undefined;
  #bytesSeen = 0;
  #wasWaiting = false;

  constructor(address: Address, settings: Settings) {
    this.address = address;
    this.settings = settings;
  }

  get hub(): Hub {
    return (this.#hub ??= new Hub(this.settings));
  }

  get opened(): Hub | undefined {
    return this.#hub;
  }

  /** Whether it is worth trying when another node would do as well. */
  get healthy(): boolean {
    return !this.stalled && this.#hub?.shared.supervisor.lastFailure === undefined;
  }

  /** Called regularly. */
  check(): void {
    const waiting = (this.#hub?.shared.unsettled ?? 0) > 0;
    const bytes = this.#hub?.monitor.counters.bytesReceived ?? 0;
    this.stalled = waiting && this.#wasWaiting && bytes === this.#bytesSeen;
    this.#wasWaiting = waiting;
    this.#bytesSeen = bytes;
  }
}

/** The nodes that are known, by the address that the cluster announces. */
export class Nodes {
  readonly #settings: Settings;
  readonly #known = new Map<string, Node>();
  readonly #parting = new Set<Hub>();
  /** The totals of nodes that are gone. */
  #past: RedisStats = {
    commands: 0,
    pending: 0,
    bytesSent: 0,
    bytesReceived: 0,
    pushes: 0,
    reconnects: 0,
    cacheHits: 0,
  };

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  all(): Node[] {
    return [...this.#known.values()];
  }

  /** Throws if `mapAddress` does, or if the address is no address. */
  at(address: Address): Node {
    const key = formatAddress(address);
    const node = this.#known.get(key) ?? new Node(address, settingsAt(this.#settings, address));
    this.#known.set(key, node);
    return node;
  }

  /** Lets go of the others. Their unsent calls fail as lost, which sends them to the right node. */
  keepOnly(kept: ReadonlySet<Node>): void {
    for (const [key, node] of this.#known) {
      // One that is importing its first slot is in no layout, but commands are being sent to it.
      if (kept.has(node) || (node.healthy && now() - node.namedAt < NEWCOMER_TIME)) continue;
      this.#known.delete(key);
      const hub = node.opened;
      if (hub === undefined) continue;
      const { lastFailure: cause } = hub.shared.supervisor;
      const why = new ConnectionLostError(`${node.settings.peer} no longer serves any slot`, {
        cause,
      });
      this.#parting.add(hub);
      void hub.close(node.healthy ? PARTING_TIME : 0, why).then(() => {
        this.#parting.delete(hub);
        this.#past = sum(this.#past, hub.stats());
      });
    }
  }

  stats(): RedisStats {
    return this.#hubs().reduce((total, hub) => sum(total, hub.stats()), { ...this.#past });
  }

  close(timeout: number): Promise<unknown> {
    return Promise.all(this.#hubs().map((hub) => hub.close(timeout)));
  }

  #hubs(): Hub[] {
    return [...this.all().flatMap((node) => node.opened ?? []), ...this.#parting];
  }
}

function sum(a: RedisStats, b: RedisStats): RedisStats {
  const names = Object.keys(a) as (keyof RedisStats)[];
  return Object.fromEntries(names.map((name) => [name, a[name] + b[name]])) as Record<
    keyof RedisStats,
    number
  >;
}
