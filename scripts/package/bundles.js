// Runs the bundling recipes of docs/installing.md, word for word, so that the page cannot drift.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../steps/paths.js';
import { run } from '../steps/run.js';

/**
 * @param {import('./project.js').Project} project One that has the release and the smoke test.
 * @param {string} tools
 */
export async function bundle(project, tools) {
  const page = readFileSync(join(root, 'docs', 'installing.md'), 'utf8');
  const [external, inlined, ...others] = page.match(/(?<=```sh\n)npx esbuild[^`]+/g) ?? [];
  assert.ok(external && inlined && others.length === 0, 'expected two recipes for esbuild');
  mkdirSync(project.path('node_modules/.bin'), { recursive: true });
  symlinkSync(join(tools, 'esbuild'), project.path('node_modules/.bin/esbuild'));

  await run('sh', ['-ec', external], project.options);
  await project.node('out/main.js');
  console.log('A bundle with millrace beside it passes the smoke test');

  rmSync(project.path('out'), { recursive: true });
  await run('sh', ['-ec', inlined], project.options);
  // Out of the project, where there is no node_modules to fall back on.
  renameSync(project.path('out'), project.path('../deployed'));
  await project.node('../deployed/main.js');
  console.log('A bundle with millrace inside it passes the smoke test');
}
