// What must work in a project that has millrace installed, whichever way it came in.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { runTool } from '../steps/run.js';

/** @typedef {import('./project.js').Project} Project */

/** The ways to resolve modules, each with the module system that it goes with. */
const RESOLUTIONS = { nodenext: 'nodenext', bundler: 'preserve' };

/** @param {Project} project */
export async function use(project) {
  await compile(project);
  await project.node('nodenext/src/one-copy.cjs');
  await project.node('nodenext/src/main.js');
  await echo(project);
  console.log('It compiles, loads as one copy, passes the smoke test and echoes');
}

/** @param {Project} project */
async function compile(project) {
  project.copy('__test__/smoke', 'src');
  project.copy('__test__/fixtures/certificates.ts', 'fixtures/certificates.ts');
  project.copy('examples/echo-service', 'echo-service');
  for (const name of ['@types/node', 'undici-types']) {
    project.copy(`node_modules/${name}`, `node_modules/${name}`);
  }
  for (const [moduleResolution, module] of Object.entries(RESOLUTIONS)) {
    const compilerOptions = {
      strict: true,
      skipLibCheck: false,
      exactOptionalPropertyTypes: true,
      target: 'es2022',
      lib: ['es2023', 'esnext.disposable'],
      types: ['node'],
      module,
      moduleResolution,
      rootDir: '.',
      outDir: moduleResolution,
    };
    const include = ['src', 'echo-service'];
    project.write('tsconfig.json', JSON.stringify({ compilerOptions, include }));
    await runTool('typescript', 'tsc', ['--project', '.'], project.options);
  }
}

/**
 * Sends two lines through the echo service, and then stops it as Ctrl-C would.
 * @param {Project} project
 */
async function echo(project) {
  const service = spawn(process.execPath, ['nodenext/echo-service/main.js', '--serve'], {
    cwd: project.folder,
    env: { ...process.env, ...project.options.env },
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 120_000,
    killSignal: 'SIGKILL',
  });
  const exited = once(service, 'exit');
  try {
    const [banner] = await Promise.race([once(createInterface(service.stdout), 'line'), exited]);
    const [, host, port] = / on (.+):(\d+)$/.exec(banner) ?? [];
    assert.ok(host, `the echo service did not start: ${banner}`);
    const lines = 'through Redis\nand back 🌊\n';
    assert.equal(await text(connect(Number(port), host).end(lines)), lines);
  } finally {
    service.kill('SIGINT');
  }
  assert.deepEqual(await exited, [130, null]);
}
