// Released manifests differ from those in the repository. Only a released millrace depends on its
// platform packages: a clone or a git install builds its own addon, and must not ask a registry for
// a version that may not be published.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../steps/paths.js';
import { platforms } from './binaries.js';

const FOR_CLONES = ['scripts', 'devDependencies', 'overrides', 'allowScripts', 'napi'];

/** @param {string} folder */
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** A registry accepts provenance only for a package that names the repository that built it. */
function origin() {
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: name } = process.env;
  return server && name ? { repository: { type: 'git', url: `git+${server}/${name}.git` } } : {};
}

/** @returns {{ name: string, version: string, files: string[] }} */
export function mainManifest() {
  const manifest = { ...manifestIn(root), ...origin() };
  for (const field of FOR_CLONES) delete manifest[field];
  manifest.files = manifest.files.filter((/** @type {string} */ name) => !name.endsWith('.node'));
  manifest.optionalDependencies = Object.fromEntries(
    platforms.map((platform) => [`millrace-${platform}`, manifest.version]),
  );
  return manifest;
}

/** @param {string} platform */
export function platformManifest(platform) {
  const { version } = manifestIn(root);
  return { ...manifestIn(join(root, 'npm', platform)), version, ...origin() };
}
