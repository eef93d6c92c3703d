import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest, readIfPresent } from './files.js';
import { root } from './paths.js';
import { requireNode } from './prerequisites.js';
import { runNpm } from './run.js';

const modules = join(root, 'node_modules');
const stamp = join(modules, '.millrace-installed');

const wanted = () =>
  `${process.platform} ${process.arch} ${digest(root, ['package.json', 'package-lock.json'])}`;

/** Installs the development dependencies, unless they are current. */
export async function install() {
  requireNode();
  if (readIfPresent(stamp)?.toString() === wanted()) return;
  console.error('Installing dependencies');
  // `npm ci` starts by deleting node_modules, from under whatever is running out of it.
  const verb = existsSync(modules) ? 'install' : 'ci';
  await runNpm([verb, '--include=dev', '--no-audit', '--no-fund'], { quiet: true });
  writeFileSync(stamp, wanted());
}
