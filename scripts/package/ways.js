// The three ways in. Each leaves millrace installed in the project that it is given.

import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { binariesIn, platforms } from '../release/binaries.js';
import { packRelease } from '../release/pack.js';
import { root } from '../steps/paths.js';
import { run, runNpm } from '../steps/run.js';

/** @typedef {import('./project.js').Project} Project */

/** @param {Project} project */
const installed = (project) =>
  readdirSync(project.path('node_modules')).filter((name) => !name.startsWith('.'));

/** @param {Project} project */
const ownBinaries = (project) => [...binariesIn(project.path('node_modules/millrace')).keys()];

/**
 * Packs all nine packages. A platform that is not built here gets a file that cannot load, which is
 * enough to see that npm picks the right one.
 * @param {string} folder
 */
export function packWithStandIns(folder) {
  mkdirSync(folder);
  const standIn = join(folder, 'stand-in');
  writeFileSync(standIn, 'not an addon');
  const built = binariesIn(root);
  return packRelease(new Map(platforms.map((name) => [name, built.get(name) ?? standIn])), folder);
}

/**
 * @param {Project} project One whose registry is the loopback one.
 * @param {string[]} tarballs
 * @param {string} platform This machine's.
 */
export async function fromRegistry(project, tarballs, platform) {
  for (const tarball of tarballs) await project.npm(['publish', tarball, '--tag=latest']);
  await project.npm(['install', 'millrace']);
  assert.deepEqual(installed(project), ['millrace', `millrace-${platform}`]);
  assert.deepEqual(ownBinaries(project), []);
}

/**
 * Installs the project's lockfile as another machine would, and expects only that one's package.
 * @param {Project} project
 * @param {string} platform
 */
export async function reinstallFor(project, platform) {
  const [os, cpu, abi] = platform.split('-');
  const libc = os === 'linux' ? [`--libc=${abi === 'gnu' ? 'glibc' : abi}`] : [];
  await project.npm(['ci', `--os=${os}`, `--cpu=${cpu}`, ...libc]);
  assert.deepEqual(installed(project), ['millrace', `millrace-${platform}`]);
}

/**
 * @param {Project} project
 * @param {string} platform
 */
export async function fromTarball(project, platform) {
  await runNpm(['pack', '--pack-destination', project.folder], { quiet: true });
  const tarball = readdirSync(project.folder).find((name) => name.endsWith('.tgz'));
  await project.npm(['install', '--offline', `./${tarball}`]);
  assert.deepEqual(installed(project), ['millrace']);
  assert.ok(ownBinaries(project).includes(platform));
}

/**
 * @param {Project} project
 * @param {string} platform
 */
export async function fromGit(project, platform) {
  const repository = project.path('repository');
  await commitWorkingTree(repository);
  await project.npm(['install', '--prefer-offline', `git+${pathToFileURL(repository)}`], {
    PATH: process.env['PATH'],
    // Dependencies are compiled already. A fresh clone's own crates are newer, and are built again.
    CARGO_TARGET_DIR: join(root, 'target'),
  });
  assert.deepEqual(installed(project), ['millrace']);
  assert.deepEqual(ownBinaries(project), [platform]);
}

/**
 * Makes a repository of what the checkout would commit, so that work in progress is tested too.
 * @param {string} cwd
 */
async function commitWorkingTree(cwd) {
  const listing = await run('git', ['ls-files', '-zco', '--exclude-standard'], { quiet: true });
  for (const file of listing.split('\0')) {
    if (file !== '' && existsSync(join(root, file))) cpSync(join(root, file), join(cwd, file));
  }
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgSign=false'];
  for (const args of [['init'], ['add', '--all'], ['commit', '--no-verify', '--message=Test']]) {
    const options = { cwd, quiet: true, name: `git ${args[0]}` };
    await run('git', [...settings.flatMap((setting) => ['-c', setting]), ...args], options);
  }
}
