import { composed, paced, throwIfCanceled } from '../io/progress.js';
import { LimitError, MillraceError } from '../native/errors.js';
import { checkCount, checkFunction, checkOptions } from '../task/internal.js';

/** `FUSE`: the failure that a fuse injects. */
export class FuseError extends MillraceError {
  constructor(message: string) {
    super('FUSE', message);
  }
}

/** The failure points of one run of a `fuse` body. */
export interface Fuse {
  /** Which run this is, from 1, and so which call of `check` throws. */
  readonly run: number;
  /** Whether that call has been made. */
  readonly blown: boolean;
  /** A point that can fail. @throws {FuseError} once in a run. */
  check(): void;
}

/** Options of `fuse`. */
export interface FuseOptions {
  /** The most runs, which ends a body that never passes untouched. Default: 10,000. */
  maxRuns?: number | undefined;
}

/**
 * Runs `body` again and again, with the nth `check()` throwing on run n, until a run passes
 * untouched. Gives the number of runs. The body may handle the injected error, or let it out, as it
 * is or as a `cause`. Any other error ends it all, marked with the `fuseRun` that raised it.
 *
 * Cancellation: no further run starts.
 */
export function fuse(body: (fuse: Fuse) => unknown, options?: FuseOptions): Promise<number> {
  return composed(async () => {
    checkFunction('fuse: the body', body);
    checkOptions('fuse', options, ['maxRuns']);
    const maxRuns = checkCount('fuse: maxRuns', options?.maxRuns ?? 10_000, 1);
    for (let run = 1; run <= maxRuns; run++) {
      throwIfCanceled();
      const trial = new Trial(run);
      try {
        await body(trial);
      } catch (error) {
        if (!trial.injected(error)) {
          if (typeof error === 'object' && error !== null) Reflect.set(error, 'fuseRun', run);
          throw error;
        }
      }
      if (!trial.blown) return run;
      await paced(undefined);
    }
    throw new LimitError(`fuse: the body had not passed untouched after maxRuns, ${maxRuns} runs`);
  });
}

class Trial implements Fuse {
  readonly run: number;
  #checks = 0;
  #error: FuseError | undefined = undefined;

  constructor(run: number) {
    this.run = run;
  }

  get blown(): boolean {
    return this.#error !== undefined;
  }

  readonly check = (): void => {
    if (++this.#checks !== this.run) return;
    throw (this.#error = new FuseError(`the fuse blew at check ${this.run}`));
  };

  /** Whether `error` is this run's, or was caused by it. */
  injected(error: unknown): boolean {
    const chain = new Set([error]);
    for (const link of chain) {
      if (link instanceof AggregateError) for (const inner of link.errors) chain.add(inner);
      chain.add((link as Error | null | undefined)?.cause);
    }
    return this.blown && chain.has(this.#error);
  }
}
