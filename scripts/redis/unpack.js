// Redis from the distribution's own packages, for a machine that has none installed.

import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync } from 'node:fs';
import { rmSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { unpackPackages } from '../steps/apt.js';
import { Failure, Interruption } from '../steps/failure.js';

const PACKAGES = ['redis-tools', 'libjemalloc2', 'liblzf1', 'libatomic1'];
const COPY = 'unpacked-';

/**
 * A program in each finished copy. Every download makes a copy of its own, so that two at once
 * cannot disturb each other.
 * @param {string} folder
 * @param {string} program
 * @returns {import('../steps/executable.js').Executable[]}
 */
export function unpacked(folder, program) {
  const copies = existsSync(folder) ? readdirSync(folder) : [];
  return copies
    .filter((copy) => copy.startsWith(COPY))
    .map((copy) => ({
      command: join(folder, copy, 'usr/bin', program),
      env: { LD_LIBRARY_PATH: libraryFolders(join(folder, copy)).join(delimiter) },
    }));
}

/** @param {string} tree */
function libraryFolders(tree) {
  return [join(tree, 'usr/lib'), join(tree, 'lib')]
    .filter((parent) => existsSync(parent))
    .flatMap((parent) =>
      readdirSync(parent)
        .filter((name) => name.includes('-linux-'))
        .map((name) => join(parent, name)),
    );
}

/** @param {string} folder */
export async function unpackRedis(folder) {
  console.error(`Unpacking Redis into ${folder}`);
  mkdirSync(folder, { recursive: true });
  const work = mkdtempSync(join(folder, 'download-'));
  try {
    // Releases link Redis against different libraries, so apt is asked what else this one lacks.
    const tree = await unpackPackages(work, async (plan) => [
      ...PACKAGES,
      ...(await plan('redis-tools')),
    ]);
    // One binary is both programs, and acts on the name that it is started by.
    symlinkSync('redis-check-rdb', join(tree, 'usr/bin/redis-server'));
    renameSync(tree, join(folder, COPY + work.slice(-6)));
  } catch (error) {
    if (!(error instanceof Failure) || error instanceof Interruption) throw error;
    throw new Failure(
      `${error.message}\ncannot fetch Redis: install it with "sudo apt-get install redis-server"`,
    );
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
