import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest, readIfPresent } from './files.js';
import { root } from './paths.js';
import { requireNode } from './prerequisites.js';
import { runNpm } from './run.js';

const stampIn = (folder = root) => join(folder, 'node_modules', '.millrace-installed');

const wanted = (folder = root) =>
  `${process.platform} ${process.arch} ${digest(folder, ['package.json', 'package-lock.json'])}`;

/** Installs a package's development dependencies, unless they are current. */
export async function install(folder = root) {
  requireNode();
  if (readIfPresent(stampIn(folder))?.toString() === wanted(folder)) return;
  console.error('Installing dependencies');
  // `npm ci` starts by deleting node_modules, from under whatever is running out of it.
  const verb = existsSync(join(folder, 'node_modules')) ? 'install' : 'ci';
  await runNpm([verb, '--include=dev', '--no-audit', '--no-fund'], { cwd: folder, quiet: true });
  writeFileSync(stampIn(folder), wanted(folder));
}
