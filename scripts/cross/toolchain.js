// Debian's Rust compiler, with the standard library for arm64 and its source, a C compiler for
// arm64 and an emulator. They live in the cache, so the machine's own toolchain stays as it is.

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { canUnpack, unpackPackages } from '../steps/apt.js';
import { Failure } from '../steps/failure.js';
import { cache } from '../steps/paths.js';

const HOST_PACKAGES = [
  'rustc-web',
  'gcc-aarch64-linux-gnu',
  'libc6-dev-arm64-cross',
  'libstdc++6-arm64-cross',
  'qemu-user',
];
const DATA_PACKAGES = ['libstd-rust-web-dev:arm64', 'rust-web-src'];
/** These find one another by relative paths, so a copy that the system has is of no use. */
const RELOCATED = /rust|aarch64|arm64|qemu/;

const tree = join(cache, 'cross');

/** Each program runs through a script that points it at the tree. */
const PROGRAMS = {
  rustc: 'rustc" --sysroot "$tree/usr"',
  cc: 'aarch64-linux-gnu-gcc" --sysroot "$tree"',
  ar: 'aarch64-linux-gnu-ar"',
  qemu: 'qemu-aarch64" -L "$tree/usr/aarch64-linux-gnu" -U LD_LIBRARY_PATH',
};

/** Gives the programs' paths, and unpacks them first if need be. */
export async function crossToolchain() {
  if (!existsSync(tree)) await unpack();
  const [rustc, cc, ar, qemu] = /** @type {[string, string, string, string]} */ (
    Object.keys(PROGRAMS).map((name) => join(tree, name))
  );
  return { tree, rustc, cc, ar, qemu };
}

async function unpack() {
  if (process.platform !== 'linux' || process.arch !== 'x64' || !canUnpack()) {
    throw new Failure('the cross toolchain is made of Debian 12 packages, and needs that on x64');
  }
  console.error(`Unpacking the cross toolchain into ${tree}`);
  mkdirSync(cache, { recursive: true });
  const work = mkdtempSync(join(cache, 'cross-download-'));
  try {
    const unpacked = await unpackPackages(work, choosePackages, ['amd64', 'arm64']);
    for (const [name, command] of Object.entries(PROGRAMS)) {
      const lines = [
        '#!/bin/sh',
        'tree=${0%/*}',
        'export LD_LIBRARY_PATH="$tree/usr/lib/x86_64-linux-gnu:$tree/lib/x86_64-linux-gnu"',
        `exec "$tree/usr/bin/${command} "$@"`,
      ];
      writeFileSync(join(unpacked, name), `${lines.join('\n')}\n`, { mode: 0o755 });
    }
    renameSync(unpacked, tree);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/** @param {import('../steps/apt.js').Plan} plan */
async function choosePackages(plan) {
  const lacking = await plan(...HOST_PACKAGES);
  const all = await plan('-o', 'Dir::State::Status=/dev/null', ...HOST_PACKAGES);
  return [...lacking, ...all.filter((name) => RELOCATED.test(name)), ...DATA_PACKAGES];
}
