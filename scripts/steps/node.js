import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fromCondaForge } from './conda.js';
import { Failure } from './failure.js';
import { cache } from './paths.js';
import { runNpm } from './run.js';

/** Exact, so that a run today and one next year test the same thing. */
const VERSIONS = ['18.20.5', '20.20.2', '22.22.3', '24.16.0'];

/**
 * The path of another Node for Linux, from the project's cache. It is conda-forge's build where
 * there is micromamba, and otherwise, or for another processor, the copy that npm carries.
 * @param {number} major
 * @param {string} [arch]
 */
export async function fetchNode(major, arch = process.arch) {
  const version = VERSIONS.find((candidate) => candidate.startsWith(`${major}.`));
  if (version === undefined || process.platform !== 'linux') {
    throw new Failure(`cannot fetch Node ${major}: only ${VERSIONS.join(', ')}, for Linux`);
  }
  const programs = arch === process.arch ? await fromCondaForge('nodejs', version) : undefined;
  return programs === undefined ? fromNpm(version, arch) : join(programs, 'node');
}

/**
 * @param {string} version
 * @param {string} arch
 */
async function fromNpm(version, arch) {
  const name = `node-linux-${arch}`;
  const folder = join(cache, `${name}-${version}`);
  if (!existsSync(folder)) {
    console.error(`Installing Node into ${folder}`);
    mkdirSync(cache, { recursive: true });
    // The folder appears whole or not at all.
    const work = mkdtempSync(join(cache, 'download-'));
    try {
      // Without --force, npm refuses a package that is meant for another processor.
      const flags = ['--force', '--no-save', '--ignore-scripts', '--no-audit', '--no-fund'];
      await runNpm(['install', '--prefix', work, ...flags, `${name}@${version}`], { quiet: true });
      renameSync(work, folder);
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
  }
  return join(folder, 'node_modules', name, 'bin', 'node');
}
