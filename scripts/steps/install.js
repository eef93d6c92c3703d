import { existsSync, readFileSync, writeFileSync } from 'node:fs';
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
  // `prepare` would come back here. The last flags undo those of an npm command that is running us.
  const flags = ['--no-audit', '--no-fund', '--ignore-scripts', '--include=dev', '--no-dry-run'];
  await runNpm([verb, ...flags], { cwd: folder, quiet: true });
  writeFileSync(stampIn(folder), wanted(folder));
}

/** For a script that npm runs at the end of an install of its own, which need not be repeated. */
export function adoptInstall() {
  const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const names = Object.keys(devDependencies);
  if (names.every((name) => existsSync(join(root, 'node_modules', name)))) {
    writeFileSync(stampIn(), wanted());
  }
}
