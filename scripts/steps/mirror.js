import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent } from './files.js';

/**
 * Makes `target` hold what `source` holds, by moving in the files that differ and deleting the
 * rest. A program that is starting from `target` meanwhile never finds a file missing or partial.
 * @param {string} source
 * @param {string} target
 */
export function mirror(source, target) {
  mkdirSync(target, { recursive: true });
  const entries = readdirSync(source, { withFileTypes: true });
  const isFolder = new Map(entries.map((entry) => [entry.name, entry.isDirectory()]));
  for (const old of readdirSync(target, { withFileTypes: true })) {
    if (isFolder.get(old.name) === old.isDirectory()) continue;
    rmSync(join(target, old.name), { recursive: true, force: true });
  }
  for (const entry of entries) {
    const from = join(source, entry.name);
    const to = join(target, entry.name);
    if (entry.isDirectory()) mirror(from, to);
    else if (!readIfPresent(to)?.equals(readFileSync(from))) renameSync(from, to);
  }
}
