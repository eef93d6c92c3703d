import { closeIfAble } from '../../io/shape.js';
import { MillraceError } from '../../native/errors.js';
import { throwIfCanceled } from '../../io/progress.js';
import { abandonOnCancel, shield, spawn, timeout } from '../../task/index.js';
import { checkDuration, ignore } from '../../task/internal.js';
import { excerpt, firstDifference } from '../excerpt.js';

/** Options of both contract checks. */
export interface ContractOptions {
  /** The milliseconds after which a rule counts as hanging. Default: 10 s. */
  timeout?: number | undefined;
}

/** A rule's text, and its trial. That gives `false` if the stream has no such interface. */
export type Rule<Rig> = readonly [string, (rig: Rig) => Promise<false | void>];

/** Bytes in which any shift, loss or repetition shows. */
export function pattern(size: number, seed = 1): Buffer {
  const bytes = Buffer.alloc(size);
  for (let i = 0, state = seed; i < size; i++) {
    state = (state * 48_271) % 2_147_483_647;
    bytes[i] = state >> 8;
  }
  return bytes;
}

export function demand(holds: boolean, fault: string): asserts holds {
  if (!holds) throw new Error(fault);
}

export function demandBytes(actual: Uint8Array, expected: Uint8Array): void {
  const at = firstDifference(actual, expected);
  demand(at === -1, `byte ${at} differs: ${excerpt(actual, at)}, not ${excerpt(expected, at)}`);
  demand(actual.length === expected.length, `${actual.length} bytes came, not ${expected.length}`);
}

/** What `work` throws or rejects with. */
export async function refusal(what: string, work: () => unknown): Promise<MillraceError> {
  try {
    await work();
  } catch (error) {
    return error as MillraceError;
  }
  throw new Error(`${what} was not refused`);
}

/** Runs `work` in a task that has been cancelled already. */
export async function whenCanceled<T>(work: () => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let outcome!: Promise<T>;
  const body = () => {
    controller.abort();
    return (outcome = (async () => work())());
  };
  await spawn(body, { signal: controller.signal }).catch(ignore);
  return outcome;
}

/** Tries each rule on streams of its own, which `own` has closed afterwards. Gives those that applied. */
export async function tryRules<Rig>(
  caller: string,
  rules: readonly Rule<Rig>[],
  rigOf: (own: (stream: unknown) => void) => Rig,
  options: ContractOptions | undefined,
): Promise<string[]> {
  const limit = checkDuration(`${caller}: timeout`, options?.timeout ?? 10_000);
  // A faulty stream may ignore cancellation, so nothing waits for one past the limit.
  const bounded = <T>(work: () => Promise<T>) =>
    timeout(limit, async () => {
      const running = spawn(work, { detached: true });
      return abandonOnCancel(Promise.resolve(running)).finally(
        () => void running.cancel().catch(ignore),
      );
    });
  const kept: string[] = [];
  const broken = new Map<string, unknown>();
  for (const [text, trial] of rules) {
    const streams: unknown[] = [];
    try {
      if ((await bounded(() => trial(rigOf((stream) => streams.push(stream))))) !== false)
        kept.push(text);
    } catch (error) {
      broken.set(text, error);
    }
    await shield(() => bounded(() => Promise.all(streams.map(closeIfAble)))).catch(ignore);
    throwIfCanceled();
  }
  if (broken.size === 0) return kept;
  const report = [...broken].map(
    ([text, error]) => `\n- ${text}: ${(error as Error)?.message ?? error}`,
  );
  const cause = new AggregateError(broken.values());
  throw new MillraceError('CONTRACT', `the stream breaks its contract:${report.join('')}`, {
    cause,
  });
}
