import { ConnectionLostError, MillraceError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { realSleep } from '../connection/alarm.js';
import { Backoff } from '../connection/backoff.js';
import { failureOf } from '../connection/failure.js';
import type { Settings } from '../options.js';
import { redirectIn, type Redirect } from './layout.js';
import type { Node } from './nodes.js';
import type { Topology } from './topology.js';

/** Nodes that disagree send a command to and fro, so after this many hops each is paused for. */
const QUICK_HOPS = 2;
/** The bound on retries when `requestTimeout` is off. */
const LONGEST_JOURNEY = 30_000;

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
  #deadline = 0;
  #hops = 0;

  constructor(
    topology: Topology,
    settings: Settings,
    operation: string,
    slot: number | undefined,
    fromReplica: boolean,
  ) {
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
    const redirect = redirectIn(error, node.address);
    const stranded =
      error instanceof ConnectionLostError &&
      (resend || error.sent === false) &&
      (this.hasChoice || node.opened?.monitor.state === 'closed');
    if (redirect === undefined && !stranded) throw error;

    const limit = this.#settings.requestTimeout || LONGEST_JOURNEY;
    this.#deadline ||= now() + limit;
    if (now() > this.#deadline) throw this.#giveUp(error as MillraceError, limit);
    this.#fromReplica = false;
    this.#redirect = redirect?.kind === 'later' ? undefined : redirect;
    // A command whose keys we cannot find is told its slot here.
    this.#slot = this.#redirect?.slot ?? this.#slot;
    if (++this.#hops <= QUICK_HOPS && redirect?.kind !== 'later') return;
    this.#topology.refresh();
    await realSleep((this.#backoff ??= new Backoff(10, 500)).onFailure()).catch(
      (reason: unknown) => {
        throw failureOf(this.#operation, this.#settings.peer, reason, false);
      },
    );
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
