import { FLAT } from './flat.js';
import type { Bound } from './gauge.js';
import { IDLE } from './idle.js';
import { SHRINK, TENFOLD_REPLIES } from './replies.js';
import { TENFOLD_WAITERS } from './waiters.js';

const GROUPS = {
  idle: IDLE,
  flat: FLAT,
  size: TENFOLD_REPLIES,
  waiters: TENFOLD_WAITERS,
  shrink: SHRINK,
};

/** By names such as `idle/pool`. */
export const BOUNDS = new Map<string, Bound>(
  Object.entries(GROUPS).flatMap(([group, bounds]) =>
    Object.entries(bounds).map(([name, bound]) => [`${group}/${name}`, bound] as const),
  ),
);
