// Runs tests on the arm64 addon, in a copy of the built package that has no other binary.

import { cpSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fetchNode } from '../steps/node.js';
import { cache, root } from '../steps/paths.js';
import { runTool } from '../steps/run.js';
import { runSmokeTest } from '../steps/smoke.js';
import { crossToolchain } from './toolchain.js';

const COPIED = [
  'package.json',
  'ava.config.js',
  'index.js',
  'dist',
  'build/examples',
  'build/smoke',
  '__test__',
];

/** The rest start a process for each test, or measure its memory, and an emulator suits neither. */
const ADDON_TESTS = ['addon'];

const stage = join(cache, 'arm64');

/** @param {string} binary */
export async function testOnArm64(binary) {
  rmSync(stage, { recursive: true, force: true });
  mkdirSync(stage, { recursive: true });
  for (const name of COPIED) cpSync(join(root, name), join(stage, name), { recursive: true });
  for (const name of ['node_modules', 'scripts']) symlinkSync(join(root, name), join(stage, name));
  cpSync(binary, join(stage, 'millrace.linux-arm64-gnu.node'));

  const node = join(stage, 'node');
  writeFileSync(node, '#!/bin/sh\nexec "$QEMU" "$ARM64_NODE" "$@"\n', { mode: 0o755 });
  // The kernel cannot start an arm64 program, so every child process goes through that script.
  const preload = join(stage, 'preload.cjs');
  writeFileSync(preload, `process.execPath = ${JSON.stringify(node)};\n`);
  const emulation = {
    QEMU: (await crossToolchain()).qemu,
    ARM64_NODE: await fetchNode(22, 'arm64'),
    NODE_OPTIONS: `--require ${JSON.stringify(preload)}`,
    // Reading these would be most of each emulated process's start.
    NODE_EXTRA_CA_CERTS: undefined,
    REDIS_URL: undefined,
  };

  const files = ADDON_TESTS.map((name) => `__test__/native/${name}.test.js`);
  for (const reactor of [undefined, 'thread']) {
    const options = { cwd: stage, env: { ...emulation, MILLRACE_REACTOR: reactor }, record: true };
    await runTool('ava', 'ava', ['--timeout=5m', ...files], options);
  }
  await runSmokeTest(node, { cwd: stage, env: emulation });
}
