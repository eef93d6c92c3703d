// Takes Redis from the distribution's own packages without installing them: no root is needed, and
// apt's lists and caches are private ones, so nothing outside the given folder changes.

import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync } from 'node:fs';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { firstWorking } from '../steps/executable.js';
import { Failure, Interruption } from '../steps/failure.js';
import { run } from '../steps/run.js';

const PACKAGES = ['redis-tools', 'libjemalloc2', 'liblzf1', 'libatomic1'];
const COPY = 'unpacked-';

export function canUnpack() {
  return ['apt-get', 'dpkg'].every((command) => firstWorking([{ command, env: {} }]));
}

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
    const tree = join(work, 'tree');
    for (const archive of await download(work)) {
      await run('dpkg', ['-x', archive, tree], { cwd: work, quiet: true });
    }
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

/** @param {string} work */
async function download(work) {
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  mkdirSync(join(work, 'archives/partial'), { recursive: true });
  const config = join(work, 'apt.conf');
  const settings = [
    `Dir::State::Lists "${join(work, 'lists')}";`,
    `Dir::Cache "${work}";`,
    'Acquire::Languages "none";',
    // The system's hooks look after the system's lists, and expect to be root.
    '#clear APT::Update::Pre-Invoke;',
    '#clear APT::Update::Post-Invoke;',
    '#clear APT::Update::Post-Invoke-Success;',
  ];
  writeFileSync(config, `${settings.join('\n')}\n`);
  /** @param {string[]} args */
  const apt = (...args) => run('apt-get', [...args, '-c', config], { cwd: work, quiet: true });

  // One broken third-party source fails the update, though the lists that matter have come.
  const trouble = await apt('update').then(
    () => '',
    (error) => {
      if (error instanceof Interruption) throw error;
      return `${error.message}\n`;
    },
  );
  try {
    // Releases link Redis against different libraries, so apt is asked what else this one lacks.
    const plan = await apt('install', '--simulate', '--no-install-recommends', 'redis-tools');
    const lacking = plan.match(/(?<=^Inst )\S+/gm) ?? [];
    await apt('download', ...new Set([...PACKAGES, ...lacking]));
  } catch (error) {
    if (error instanceof Failure) error.message = trouble + error.message;
    throw error;
  }
  return readdirSync(work).filter((file) => file.endsWith('.deb'));
}
