import { readFileSync } from 'node:fs';

/** What Node's own Linux builds need, so that millrace runs wherever they do. */
export const RELEASE_GLIBC = '2.28';

/**
 * The oldest glibc that can load a binary: the newest version that its symbols ask for.
 * @param {string} path
 */
export function glibcNeededBy(path) {
  const versions = readFileSync(path, 'latin1').match(/(?<=\0GLIBC_)\d+(\.\d+)+(?=\0)/g) ?? [];
  return versions.toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1);
}
