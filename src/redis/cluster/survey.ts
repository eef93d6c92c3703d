import { MillraceError } from '../../native/errors.js';
import { Alarm } from '../connection/alarm.js';
import { Connection } from '../connection/connection.js';
import { failureOf } from '../connection/failure.js';
import { Monitor } from '../monitor.js';
import type { Settings } from '../options.js';
import { ReplyError } from '../protocol/reply-error.js';
import { rangesIn, type SlotRange } from './layout.js';
import type { Node } from './nodes.js';

/** How long one node is asked alone before the next is asked as well. */
const HEAD_START = 300;

export type Findings = SlotRange[] | { readonly error: MillraceError; readonly refused: boolean };

/** Asks nodes for the cluster's layout, one after another, until one answers. It keeps nothing alive. */
export class Survey {
  readonly #untried: Node[];
  readonly #done: (findings: Findings) => void;
  readonly #headStart = new Alarm();
  readonly #deadline = new Alarm();
  readonly #opened: Connection[] = [];
  #asking = 0;
  #worst: Exclude<Findings, SlotRange[]> | undefined = undefined;
  #over = false;

  /** There must be at least one candidate. `done` is called once, later, unless it is stopped. */
  constructor(candidates: Node[], timeout: number, done: (findings: Findings) => void) {
    this.#untried = candidates;
    this.#done = done;
    const silence = new MillraceError(
      'TIMEOUT',
      `no node gave the cluster's layout in ${timeout} ms`,
    );
    this.#deadline.set(timeout, () =>
      this.#finish(this.#worst ?? { error: silence, refused: false }),
    );
    this.#askNext();
  }

  stop(): void {
    this.#over = true;
    this.#headStart.clear();
    this.#deadline.clear();
    for (const connection of this.#opened) void connection.close(0);
  }

  #askNext(): void {
    const node = this.#untried.shift();
    if (node === undefined) return this.#asking === 0 ? this.#finish(this.#worst!) : undefined;
    this.#asking++;
    this.#headStart.set(HEAD_START, () => this.#askNext());
    let answered = false;
    const fail = (error: unknown, refused: boolean): void => {
      if (answered || this.#over) return;
      answered = true;
      this.#asking--;
      if (!this.#worst?.refused) this.#worst = { error: explain(error, node.settings), refused };
      this.#askNext();
    };
    const ask = (connection: Connection): boolean =>
      connection.probe(['CLUSTER', 'SLOTS'], (reply, error) => {
        if (error !== undefined)
          return fail(error, error instanceof ReplyError && error.code !== 'LOADING');
        let ranges: SlotRange[];
        try {
          ranges = rangesIn(reply, node.address);
        } catch (thrown) {
          return fail(thrown, false);
        }
        this.#finish(ranges);
      });
    const shared = node.opened?.shared;
    if (shared !== undefined && ask(shared)) return;

    const settings = {
      ...node.settings,
      setup: [],
      reconnect: node.settings.reconnect || { minDelay: 1000, maxDelay: 1000 },
    };
    const own: Connection = new Connection(settings, new Monitor(settings.peer, undefined), {
      purpose: 'commands',
      up: () => ask(own),
      down: (cause) => {
        fail(cause, own.supervisor.refusal !== undefined);
        void own.close(0);
      },
    });
    this.#opened.push(own);
  }

  #finish(findings: Findings): void {
    if (this.#over) return;
    this.stop();
    this.#done(findings);
  }
}

function explain(error: unknown, { peer }: Settings): MillraceError {
  if (
    error instanceof ReplyError &&
    /cluster support disabled|unknown command/i.test(error.reply)
  ) {
    return new MillraceError(
      'NOT_CLUSTER',
      `${peer} is not a cluster node; use Redis for it, in place of RedisCluster`,
    );
  }
  return error instanceof MillraceError && error.message.includes(peer)
    ? error
    : failureOf('CLUSTER SLOTS', peer, error, false);
}
