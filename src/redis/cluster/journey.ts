import { ConnectionLostError, MillraceError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { realSleep } from '../connection/alarm.js';
import { Backoff } from '../connection/backoff.js';
import { failureOf } from '../connection/failure.js';
import type { Settings } from '../options.js';
import { isMimicry, redirectIn, type Redirect } from './layout.js';
import type { Node } from './nodes.js';
import type { Topology } from './topology.js';

/** Nodes that disagree send a command to and fro, so after this many hops each is paused for. */
const QUICK_HOPS = 2;
/** The bound on retries when `requestTimeout` is off. */
const LONGEST_JOURNEY = 30_000;
/** No retry begins with less time left, since one that is cut short leaves its outcome unknown. */
const LAST_TRY = 1000;
/** A call that has waited no longer than this can leave its time to the node's own connection. */
const PROMPT = 5;

/** One call's way to the node that will run it. It is retried only where it is known not to have run. */
export class Journey {
  /** Whether another node would do as well as the last one given, if that turns out to be down. */
  hasChoice = false;
  readonly #topology: Topology;
  readonly #settings: Settings;
  readonly #operation: string;
  #slot: number | undefined;
  #fromReplica: boolean;
  #backoff: Backoff | undefined = undefined;
  #redirect: Exclude<Redirect, { kind: 'later' }> | undefined = undefined;
  /** When the time began to count. Without it, the retries alone are timed, from the first. */
  #since: number | undefined;
  readonly #timed: boolean;
  #hops = 0;
  #pinned: Node | undefined = undefined;

  constructor(
    topology: Topology,
    settings: Settings,
    operation: string,
    slot: number | undefined,
    fromReplica: boolean,
    since: number | undefined,
  ) {
    this.#timed = since !== undefined && settings.requestTimeout > 0;
    this.#since = this.#timed ? since : undefined;
    this.#topology = topology;
    this.#settings = settings;
    this.#operation = operation;
    this.#slot = slot;
    this.#fromReplica = fromReplica;
  }

  get peer(): string {
    return this.#settings.peer;
  }

  /** Whether the next try follows an ASK, and so must begin with ASKING. */
  get asking(): boolean {
    return this.#redirect?.kind === 'ASK';
  }

  /** When the next try must be over, if that is sooner than its connection would have it. */
  get deadline(): number | undefined {
    if (!this.#timed || (this.#hops === 0 && now() - this.#since! < PROMPT)) return undefined;
    return this.#since! + this.#settings.requestTimeout;
  }

  /** Leaves out of the count the time that a command has rightly spent blocked. */
  excuse(ms: number): void {
    if (this.#since !== undefined) this.#since += ms;
  }

  /** Forgets the tries so far, for a command that may block for ever and had found its node. */
  startOver(): void {
    this.#since = this.#timed ? now() : undefined;
    this.#backoff = undefined;
    this.#hops = 0;
  }

  /** For a command that concerns this node alone, and is tried nowhere else. */
  pin(node: Node): void {
    this.#pinned = node;
  }

  /** Ignores an ASK, so that the next try is at the slot's own node again. */
  stayPut(): void {
    if (this.asking) this.#redirect = undefined;
  }

  /** Where to try now. Use it at once: a node can leave the cluster at any `await`. */
  node(): Node {
    const topology = this.#topology;
    const redirect = this.#redirect;
    try {
      if (topology.refusal !== undefined) throw topology.refusal;
      if (this.#pinned !== undefined) return this.#pinned;
      if (redirect === undefined) {
        const node = topology.nodeFor(this.#slot, this.#fromReplica);
        this.hasChoice = node.healthy && node !== topology.primaryOf(this.#slot);
        return node;
      }
      this.hasChoice = false;
      const node = topology.nodes.at(redirect.to);
      node.namedAt = now();
      if (redirect.kind === 'MOVED') topology.moved(redirect.slot, node);
      return node;
    } catch (cause) {
      const error =
        cause instanceof MillraceError
          ? cause
          : new MillraceError('BAD_ADDRESS', String(cause), { cause });
      throw failureOf(this.#operation, this.#settings.peer, error, false);
    }
  }

  /**
   * Waits, if need be, to try again after `error` at `node`. It throws if there must be no try.
   * `resend` allows one even though the call was sent.
   */
  async recover(node: Node, error: unknown, resend = false): Promise<void> {
    const redirect = isMimicry(error, this.#slot) ? undefined : redirectIn(error, node.address);
    const stranded =
      error instanceof ConnectionLostError &&
      (resend || error.sent === false) &&
      (this.hasChoice || node.opened?.monitor.state === 'closed');
    if ((redirect === undefined && !stranded) || this.#pinned !== undefined) throw error;

    const limit = this.#settings.requestTimeout || LONGEST_JOURNEY;
    const left = (this.#since ??= now()) + limit - now();
    const quick = ++this.#hops <= QUICK_HOPS && redirect?.kind !== 'later';
    const spare = quick ? left : left - Math.min(LAST_TRY, limit / 2);
    if (spare <= 0) throw this.#giveUp(error as MillraceError, limit);
    this.#fromReplica = false;
    this.#redirect = redirect?.kind === 'later' ? undefined : redirect;
    // A command whose keys we cannot find is told its slot here.
    this.#slot = this.#redirect?.slot ?? this.#slot;
    if (quick) return;
    this.#topology.refresh();
    const pause = (this.#backoff ??= new Backoff(10, 500)).onFailure();
    await realSleep(Math.min(pause, spare)).catch((reason: unknown) => {
      throw failureOf(this.#operation, this.#settings.peer, reason, false);
    });
  }

  #giveUp(last: MillraceError, limit: number): MillraceError {
    const { code, message } = last.code === 'EXECABORT' ? (last.cause as MillraceError) : last;
    const words = message.replace(/ \(it is a cluster node.*/, '');
    return new MillraceError(code, `${words}; no node would run it in ${limit} ms`, {
      cause: last,
      sent: false,
    });
  }
}
