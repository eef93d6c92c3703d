import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../steps/failure.js';
import { root } from '../steps/paths.js';
import { isOlder } from '../steps/prerequisites.js';
import { glibcNeededBy, RELEASE_GLIBC } from './glibc.js';

/** Each has a folder in npm/. */
export const platforms = readdirSync(join(root, 'npm'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map((entry) => entry.name);

/** @param {string} platform */
export const binaryName = (platform) => `millrace.${platform}.node`;

/**
 * The binaries in a folder, by platform.
 * @param {string} folder
 */
export function binariesIn(folder) {
  const found = platforms.filter((platform) => existsSync(join(folder, binaryName(platform))));
  return new Map(found.map((platform) => [platform, join(folder, binaryName(platform))]));
}

/**
 * Why binaries are not fit to publish. A published version can never be mended.
 * @param {Map<string, string>} binaries
 */
export function shortcomings(binaries) {
  return platforms.flatMap((platform) => {
    const path = binaries.get(platform);
    if (path === undefined) return [`${binaryName(platform)} is missing`];
    const needed = platform.endsWith('-gnu') ? glibcNeededBy(path) : undefined;
    if (needed === undefined || !isOlder(RELEASE_GLIBC, needed)) return [];
    return [`${binaryName(platform)} needs glibc ${needed}, and a release only ${RELEASE_GLIBC}`];
  });
}

/**
 * The binaries of a whole release.
 * @param {string} folder
 */
export function releasableIn(folder) {
  const binaries = binariesIn(folder);
  const faults = shortcomings(binaries);
  if (faults.length === 0) return binaries;
  throw new Failure(`cannot make a release from ${folder}:\n  ${faults.join('\n  ')}`);
}
