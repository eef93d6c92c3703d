import { availableParallelism } from 'node:os';
import type { ResourceLimits, WorkerOptions } from 'node:worker_threads';
import { MAX_THREADS } from '../native/layout.js';
import { checkCount, checkDuration, checkOptions } from '../task/internal.js';

/** Options of a `ThreadPool`. */
export interface ThreadPoolOptions {
  /** The most workers, up to 1,024. The default is one for each core. */
  threads?: number | undefined;
  /** The most async jobs that overlap on one worker. The default is no limit. */
  concurrency?: number | undefined;
  /** The most jobs that are queued and have not begun. The default is no limit. */
  maxQueue?: number | undefined;
  /** Past `maxQueue`, a call waits its turn, which is the default, or rejects with `LIMIT`. */
  overflow?: 'wait' | 'reject' | undefined;
  /** Ends a worker whose job still runs this many milliseconds after its cancellation. */
  terminateAfter?: number | undefined;
  /** Where the native records of jobs and results come from. The default is `recycling`. */
  frames?: 'recycling' | 'system' | undefined;
  /** For each worker, as for `new Worker`. */
  resourceLimits?: ResourceLimits | undefined;
  /** For each worker, as for `new Worker`. */
  execArgv?: string[] | undefined;
  /** For each worker, as for `new Worker`. */
  env?: WorkerOptions['env'];
  /** For each worker, as for `new Worker`. */
  workerData?: unknown;
}

const WORKER_OPTIONS = ['resourceLimits', 'execArgv', 'env', 'workerData'] as const;
const OWN_OPTIONS = ['threads', 'concurrency', 'maxQueue', 'overflow', 'terminateAfter', 'frames'];

export interface Settings {
  readonly threads: number;
  readonly concurrency: number;
  readonly maxQueue: number;
  readonly rejectsOverflow: boolean;
  readonly terminateAfter: number;
  readonly recycles: boolean;
  readonly worker: WorkerOptions;
}

/** Whether `value` is the second of two choices, of which the first is the default. */
function isSecond(name: string, value: unknown, first: string, second: string): boolean {
  if (value === undefined || value === first || value === second) return value === second;
  throw new RangeError(`ThreadPool: ${name} must be "${first}" or "${second}"`);
}

export function settingsOf(options: ThreadPoolOptions): Settings {
  checkOptions('ThreadPool', options, [...OWN_OPTIONS, ...WORKER_OPTIONS]);
  const { threads = Math.min(availableParallelism(), MAX_THREADS) } = options;
  const { concurrency = Infinity, maxQueue = Infinity, terminateAfter = Infinity } = options;
  if (checkCount('ThreadPool: threads', threads, 1) > MAX_THREADS) {
    throw new RangeError(`ThreadPool: threads must be at most ${MAX_THREADS}, not ${threads}`);
  }
  const given = WORKER_OPTIONS.filter((name) => options[name] !== undefined);
  return {
    threads,
    concurrency: checkCount('ThreadPool: concurrency', concurrency, 1),
    maxQueue: checkCount('ThreadPool: maxQueue', maxQueue, 1),
    rejectsOverflow: isSecond('overflow', options.overflow, 'wait', 'reject'),
    terminateAfter: checkDuration('ThreadPool: terminateAfter', terminateAfter),
    recycles: !isSecond('frames', options.frames, 'recycling', 'system'),
    worker: Object.fromEntries(given.map((name) => [name, options[name]])),
  };
}
