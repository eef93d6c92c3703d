import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Every file below a folder, relative to it, in a fixed order.
 * @param {string} folder
 * @returns {string[]}
 */
export function listFiles(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) =>
      entry.isDirectory()
        ? listFiles(join(folder, entry.name)).map((file) => join(entry.name, file))
        : [entry.name],
    )
    .toSorted();
}

/**
 * The bytes of a file, or `undefined` if there is none.
 * @param {string} path
 */
export function readIfPresent(path) {
  return existsSync(path) ? readFileSync(path) : undefined;
}

/**
 * A digest of the names and contents of files, any of which may be missing. Unlike modification
 * times, it survives a checkout or a copy.
 * @param {string} folder
 * @param {string[]} files
 */
export function digest(folder, files) {
  const hash = createHash('sha256');
  for (const file of files) {
    const bytes = readIfPresent(join(folder, file));
    hash.update(`${file}\0${bytes?.length}\0`).update(bytes ?? '');
  }
  return hash.digest('hex');
}
