import { driver } from '../../native/driver.js';
import type { Address } from '../../native/socket.js';
import { now } from '../../native/timers.js';
import { checkOptions, currentScope, excused, ignore, outsideTasks } from '../../task/internal.js';
import { RedisChannel } from '../channel/channel.js';
import type { RedisChannelOptions } from '../channel/types.js';
import { closeTimeout, type CloseOptions } from '../client.js';
import type { RedisStats } from '../monitor.js';
import { settingsFrom, type RedisOptions, type Settings } from '../options.js';
import { commandsOf } from '../parcel.js';
import type { Argument } from '../protocol/command.js';
import { AS_TEXT } from '../protocol/reading.js';
import { RedisView } from '../subscribing.js';
import { planWatch, type Transaction, type WatchOptions } from '../transaction.js';
import { RedisCommands } from '../view.js';
import { soleSlot } from './keys.js';
import { Node } from './nodes.js';
import { Router } from './router.js';
import { ClusterSubscriber } from './subscriptions.js';
import { Topology } from './topology.js';
import { watchAlong } from './watch.js';

const LACKS = [
  'host',
  'port',
  'path',
  'database',
  'sentinels',
  'name',
  'role',
  'sentinel',
  'cache',
] as const;

/** Options of `RedisCluster`. Those that it shares with `Redis` apply to each node. */
export interface RedisClusterOptions extends Omit<RedisOptions, (typeof LACKS)[number]> {
  /** Sends commands that only read to replicas, which may be behind. Default: false. */
  replicaReads?: boolean | undefined;
}

/** One server of a cluster, for commands that concern it alone, such as INFO. */
export interface ClusterNode {
  /** As the cluster announces it. */
  readonly address: Address;
  readonly role: 'primary' | 'replica';
  /** Sent to this node whatever their keys, and never redirected. */
  readonly commands: RedisCommands;
}

/**
 * A client of a Redis or Valkey cluster, with the commands of `Redis`. Each goes to the node that
 * serves its keys, and follows them when they move. It is sent again only if it did not run.
 */
export class RedisCluster extends RedisView<string> implements AsyncDisposable {
  /** The same commands, giving `Buffer`s in place of text. */
  readonly binary: RedisView<Buffer>;
  readonly #settings: Settings;
  readonly #topology: Topology;
  readonly #router: Router;
  readonly #subscriber: ClusterSubscriber;
  #closed: Promise<void> | undefined = undefined;

  /** @param seeds The URLs of some nodes. The first one's user, password and TLS serve for all. */
  constructor(seeds: string | URL | readonly (string | URL)[], options?: RedisClusterOptions) {
    const { seedNodes, settings, replicaReads } = configure(seeds, options);
    driver();
    const topology = new Topology(seedNodes, settings);
    const router = new Router(topology, settings, replicaReads);
    const subscriber = new ClusterSubscriber(router, settings.reconnect !== false);
    super(router, subscriber, false);
    this.binary = new RedisView(router, subscriber, true);
    this.#settings = settings;
    this.#topology = topology;
    this.#router = router;
    this.#subscriber = subscriber;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#closed !== undefined;
  }

  /**
   * Waits until a node has given the cluster's layout, for `connectTimeout` at most.
   *
   * Cancellation: safe. The client goes on trying, as it does when this rejects.
   */
  ready(): Promise<void> {
    return this.#topology.whenKnown('ready', this.#settings.connectTimeout);
  }

  /** The servers, as last learned: none before `ready()`. */
  nodes(): ClusterNode[] {
    const describe = (node: Node, role: ClusterNode['role']): ClusterNode => ({
      address: { ...node.address },
      role,
      commands: new RedisCommands(this.#router.directTo(node), AS_TEXT),
    });
    return this.#topology
      .shards()
      .flatMap(({ shard }) => [
        describe(shard.primary, 'primary'),
        ...shard.replicas.map((node) => describe(node, 'replica')),
      ]);
  }

  /** What the client has done so far, over all nodes. A redirected command counts at each. */
  stats(): RedisStats {
    return this.#topology.nodes.stats();
  }

  /**
   * As `Redis.watch`, for keys that share a slot with all those of the body. If the slot moves
   * before the transaction has run, the body runs again on the new node.
   */
  watch<T>(
    keys: Argument | readonly Argument[],
    body: (tx: Transaction) => T | PromiseLike<T>,
    options?: WatchOptions,
  ): Promise<T> {
    const follow = async (): Promise<T> => {
      const plan = planWatch(keys, body, options);
      const slot = soleSlot('WATCH', commandsOf(plan.watch(ignore))[0]!.args);
      return this.#router.inTurn('WATCH', () =>
        watchAlong(this.#router.journey('WATCH', slot, false), slot!, plan, body),
      );
    };
    return excused(currentScope(), follow());
  }

  /** As `Redis.channel`. All of one channel lives in one slot. */
  channel<T = unknown>(name: string, options?: RedisChannelOptions<T>): RedisChannel<T> {
    return new RedisChannel(this, name, options);
  }

  /** As `Redis.close`, for every node. */
  close(options?: CloseOptions): Promise<void> {
    const timeout = closeTimeout(options);
    return (this.#closed ??= outsideTasks(() => this.#close(timeout)));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(timeout: number): Promise<void> {
    const deadline = now() + timeout;
    this.#subscriber.close();
    await this.#router.seal(timeout);
    await this.#topology.close(Math.max(0, deadline - now()));
  }
}

function configure(seeds: unknown, options: RedisClusterOptions | undefined) {
  const urls: unknown[] = Array.isArray(seeds) ? seeds : [seeds];
  if (urls.length === 0 || !urls.every((url) => typeof url === 'string' || url instanceof URL)) {
    throw new TypeError('RedisCluster: it takes the URLs of one or more nodes');
  }
  checkOptions('RedisCluster', options);
  const { replicaReads = false, ...shared } = options ?? {};
  if (typeof replicaReads !== 'boolean')
    throw new TypeError('RedisCluster: replicaReads must be true or false');
  const each = urls.map((url) => settingsFrom(url, shared, 'RedisCluster', LACKS));
  const first = each[0]!;
  const seedNodes = each.map(({ target, peer, database }) => {
    if (target.path !== undefined || database !== 0) {
      throw new TypeError('RedisCluster: a URL must name a host, and no database');
    }
    const address = { host: target.host, port: target.port };
    return new Node(address, { ...first, target: { ...address, tls: first.target.tls }, peer });
  });
  const setup = replicaReads ? [...first.setup, ['READONLY'] as const] : first.setup;
  return {
    seedNodes,
    settings: { ...first, setup, peer: `the cluster of ${first.peer}` },
    replicaReads,
  };
}
