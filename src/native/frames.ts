import { addon } from './addon.js';

/** What the native frame allocator has done, in the whole process. */
export interface FrameStats {
  /** Frames taken from the system allocator. Steady traffic of small messages adds none. */
  readonly systemAllocations: number;
  /** Frames given back to the system allocator. */
  readonly systemFrees: number;
  /** Free frames kept for reuse, in the shared lists and in this thread's. */
  readonly cachedFrames: number;
  /** The size of those frames. */
  readonly cachedBytes: number;
}

/** Reports on frames, the native records of pending jobs, messages and completions. */
export function frameStats(): FrameStats {
  return addon().frameStats();
}
