import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { firstWorking } from './executable.js';
import { cache } from './paths.js';
import { run } from './run.js';

/**
 * The folder of a conda-forge package's programs, in the project's cache, which it fills. Without
 * micromamba to do that, it is `undefined`.
 * @param {string} name
 * @param {string} version
 */
export async function fromCondaForge(name, version) {
  const prefix = join(cache, `${name}-${version}`);
  // The programs have their path written into them, so the folder cannot be moved into place.
  const finished = join(prefix, '.finished');
  if (!existsSync(finished)) {
    if (!firstWorking([{ command: 'micromamba', env: {} }])) return undefined;
    console.error(`Installing ${name} into ${prefix}`);
    rmSync(prefix, { recursive: true, force: true });
    const flags = ['--yes', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
    await run('micromamba', ['create', ...flags, `${name}==${version}`], {
      quiet: true,
      env: { MAMBA_ROOT_PREFIX: join(cache, 'mamba') },
    });
    writeFileSync(finished, '');
  }
  return join(prefix, 'bin');
}
