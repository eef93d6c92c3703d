import type { CanceledError } from '../native/errors.js';
import type { AsyncEvent } from '../task/index.js';
import {
  ARM,
  checkOptions,
  completed,
  currentScope,
  excused,
  failed,
  FAILED,
  isThenable,
  kindOf,
  NOT_READY,
  SKIP,
  Wait,
  type Arm,
  type Enlistment,
  type Scope,
} from '../task/internal.js';
import { ChannelClosedError } from './closed.js';
import { generatorArm } from './generator.js';
import { WAIT_OPTIONS, within } from './limit.js';
import type { Offer, WaitOptions } from './types.js';

/** An arm of `select`: a receiver or an async generator to take from, an offer, or an event. */
export type Selectable = AsyncIterable<unknown> | Offer | AsyncEvent;

type ValueOf<A> = A extends AsyncIterable<infer T> ? T : undefined;

/** What `select` gives: a union with a member for each arm, told apart by `key`. */
export type Selected<Arms> = {
  [K in keyof Arms & (string | number)]: { key: `${K}`; value: ValueOf<NonNullable<Arms[K]>> };
}[keyof Arms & (string | number)];

/** Options of `select`. */
export interface SelectOptions extends WaitOptions {
  /** Of the arms that are ready, takes the first as written rather than one at random. */
  biased?: boolean | undefined;
}

const SELECT_OPTIONS = ['biased', ...WAIT_OPTIONS];

interface Entry {
  readonly key: string;
  readonly arm: Arm;
}

interface Chosen {
  key: string;
  value: unknown;
}

class SelectWait extends Wait<Chosen> {
  readonly #entries: readonly Entry[];
  readonly #enlistments: readonly Enlistment[];

  constructor(scope: Scope | undefined, entries: readonly Entry[]) {
    super(scope);
    this.#entries = entries;
    this.#enlistments = entries.map(({ key, arm }) =>
      arm.enlist({
        commit: (value) => this.#withdrawn().handOver({ key, value }),
        fail: (error) => this.#withdrawn().handOverError(naming(key, error)),
      }),
    );
  }

  cancel(reason: CanceledError): void {
    this.#withdrawn().reject(reason);
  }

  describe(): string {
    return `select(${this.#entries
      .map(({ key }) => key)
      .toSorted()
      .join(', ')})`;
  }

  #withdrawn(): this {
    for (const enlistment of this.#enlistments) enlistment.withdraw();
    return this;
  }
}

function naming(key: string, error: unknown): unknown {
  if (!(error instanceof ChannelClosedError)) return error;
  const details = { key, cause: error.cause, ...('value' in error && { value: error.value }) };
  return new ChannelClosedError(`select: arm ${key}: ${error.message}`, details);
}

function armOf(key: string, candidate: unknown): Arm {
  const source = candidate as { [ARM]?: Arm; [Symbol.asyncIterator]?: unknown } | null;
  const arm = source?.[ARM];
  if (arm !== undefined) return arm;
  if (typeof source?.[Symbol.asyncIterator] === 'function') {
    return generatorArm(source as AsyncIterable<unknown>);
  }
  throw new TypeError(
    isThenable(candidate)
      ? `select: arm ${key} is a promise, which cannot be withdrawn; ` +
          'write `c` for `c.receive()`, and `c.offer(v)` for `c.send(v)`'
      : `select: arm ${key} must be a receiver, an offer, an async generator or an AsyncEvent, ` +
          `not ${kindOf(candidate)}`,
  );
}

// Every arm is polled before any is enlisted, which is why a select cannot pair with itself.
function choose(entries: Entry[], biased: boolean): Promise<Chosen> {
  const scope = currentScope();
  if (scope?.reason !== undefined) return failed(scope, scope.reason);
  if (entries.length === 0) return failed(scope, new RangeError('select needs at least one arm'));
  for (let i = 0; i < entries.length; i++) {
    // A shuffle, since starting at a random arm would favour the one behind an idle arm.
    const pick = biased ? i : i + Math.floor(Math.random() * (entries.length - i));
    const entry = entries[pick]!;
    entries[pick] = entries[i]!;
    entries[i] = entry;
    const value = entry.arm.poll();
    if (value === FAILED) return failed(scope, naming(entry.key, entry.arm.failure()));
    if (value !== NOT_READY) return completed(scope, { key: entry.key, value });
  }
  return new SelectWait(scope, entries).promise;
}

async function chooseRefined(entries: Entry[], biased: boolean): Promise<Chosen> {
  for (;;) {
    const chosen = await choose(entries, biased);
    const { refine } = entries.find(({ key }) => key === chosen.key)!.arm;
    if (refine !== undefined) chosen.value = refine(chosen.value);
    if (chosen.value !== SKIP) return chosen;
  }
}

/**
 * Waits until one of the arms can proceed, and commits that one alone. An arm that is `undefined`
 * is left out. A generator that loses keeps its pending item for the next `select`.
 *
 * Cancellation: safe. A select that rejects has taken nothing and sent nothing.
 * @throws {ChannelClosedError} with the arm's `key`, if the chosen arm is closed or has ended.
 * @throws {RangeError} as a rejection, if there is no arm.
 */
export function select<Arms extends { [K in keyof Arms]: Selectable | undefined }>(
  arms: Arms,
  options?: SelectOptions,
): Promise<Selected<Arms>> {
  checkOptions('select', options);
  if (typeof arms !== 'object' || arms === null) {
    throw new TypeError(`select takes an object of arms, not ${kindOf(arms)}`);
  }
  const entries: Entry[] = [];
  let attempt = choose;
  for (const key of Object.keys(arms)) {
    const candidate = arms[key as keyof Arms];
    if (candidate === undefined) continue;
    const arm = armOf(key, candidate);
    if (arm.refine !== undefined)
      attempt = (...args) => excused(currentScope(), chooseRefined(...args));
    entries.push({ key, arm });
  }
  const chosen =
    options === undefined
      ? attempt(entries, false)
      : within('select', options, () => attempt(entries, Boolean(options.biased)), SELECT_OPTIONS);
  return chosen as Promise<Selected<Arms>>;
}
