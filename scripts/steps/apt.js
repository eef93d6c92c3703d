// Takes programs from the distribution's own packages without installing them: no root is needed,
// and apt's lists and caches are private ones, so nothing outside the given folder changes.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { firstWorking } from './executable.js';
import { Failure, Interruption } from './failure.js';
import { run } from './run.js';

/**
 * What apt would install for the sake of some packages, given its further options.
 * @typedef {(...args: string[]) => Promise<string[]>} Plan
 */

export function canUnpack() {
  return ['apt-get', 'dpkg'].every((command) => firstWorking([{ command, env: {} }]));
}

/**
 * Downloads packages into `work`, and unpacks them all into one folder there, which it gives.
 * @param {string} work An empty folder.
 * @param {(plan: Plan) => Promise<string[]>} choose Names the packages.
 * @param {string[]} [architectures] Foreign ones, whose packages are named `name:arm64`.
 */
export async function unpackPackages(work, choose, architectures = []) {
  const config = configure(work, architectures);
  /** @param {string[]} args */
  const apt = (...args) => run('apt-get', [...args, '-c', config], { cwd: work, quiet: true });
  /** @type {Plan} */
  const plan = async (...args) => {
    const steps = await apt('install', '--simulate', '--no-install-recommends', ...args);
    return steps.match(/(?<=^Inst )\S+/gm) ?? [];
  };

  // One broken third-party source fails the update, though the lists that matter have come.
  const trouble = await apt('update').then(
    () => '',
    (error) => {
      if (error instanceof Interruption) throw error;
      return `${error.message}\n`;
    },
  );
  try {
    await apt('download', ...new Set(await choose(plan)));
  } catch (error) {
    if (error instanceof Failure) error.message = trouble + error.message;
    throw error;
  }
  const tree = join(work, 'tree');
  for (const archive of readdirSync(work).filter((file) => file.endsWith('.deb'))) {
    await run('dpkg', ['-x', archive, tree], { cwd: work, quiet: true });
  }
  return tree;
}

/**
 * @param {string} work
 * @param {string[]} architectures
 */
function configure(work, architectures) {
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  mkdirSync(join(work, 'archives/partial'), { recursive: true });
  const config = join(work, 'apt.conf');
  const settings = [
    `Dir::State::Lists "${join(work, 'lists')}";`,
    `Dir::Cache "${work}";`,
    'Acquire::Languages "none";',
    'Acquire::Retries "3";',
    ...architectures.map((name) => `APT::Architectures:: "${name}";`),
    // The system's hooks look after the system's lists, and expect to be root.
    '#clear APT::Update::Pre-Invoke;',
    '#clear APT::Update::Post-Invoke;',
    '#clear APT::Update::Post-Invoke-Success;',
  ];
  writeFileSync(config, `${settings.join('\n')}\n`);
  return config;
}
