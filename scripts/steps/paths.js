import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Holds only what can be fetched or computed again, so it is always safe to delete. */
export const cache = join(root, '.cache');
