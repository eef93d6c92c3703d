import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon } from './addon.js';
import { install } from './install.js';
import { mirror } from './mirror.js';
import { cache, root } from './paths.js';
import { runTool } from './run.js';

/**
 * Compiles a TypeScript project. One that has errors leaves its old output as it is.
 * @param {string} project
 * @param {string} output
 */
export async function compile(project, output) {
  mkdirSync(cache, { recursive: true });
  const staging = mkdtempSync(join(cache, 'compile-'));
  try {
    await runTool('typescript', 'tsc', ['--project', project, '--outDir', staging]);
    mirror(staging, join(root, output));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/**
 * Brings the package up to date from any state, a fresh clone included, and then the given
 * programs, which import it by name.
 * @param {('examples' | 'bench' | 'soak')[]} programs
 */
export async function build(programs) {
  await install();
  await buildAddon();
  await compile('.', 'dist');
  for (const folder of programs) await compile(folder, join('build', folder));
}
