import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../steps/paths.js';
import { run } from '../steps/run.js';
import { crossToolchain } from './toolchain.js';

const ARM64 = 'aarch64-unknown-linux-gnu';

/** Another compiler would make every crate of the ordinary build stale. */
const target = join(root, 'target', 'cross');

/**
 * Runs the machine's own cargo with the cross compiler.
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} env
 */
async function cargo(args, env) {
  const { rustc } = await crossToolchain();
  await run('cargo', [...args, '--locked', '-p', 'millrace-addon'], {
    env: {
      RUSTC: rustc,
      CARGO_TARGET_DIR: target,
      CARGO_INCREMENTAL: '0',
      CARGO_PROFILE_DEV_DEBUG: 'false',
      ...env,
    },
  });
}

/** Builds the addon for Linux on arm64, and gives the binary's path. */
export async function buildForArm64() {
  const { cc, ar } = await crossToolchain();
  await cargo(['build', '--target', ARM64], {
    CC_aarch64_unknown_linux_gnu: cc,
    AR_aarch64_unknown_linux_gnu: ar,
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER: cc,
    // This binary is only tested. Optimising it takes longer than the emulator would gain.
    RUSTFLAGS: '-C debug-assertions=off',
  });
  return join(target, ARM64, 'debug', 'libmillrace_addon.so');
}

/**
 * Type-checks the addon for systems that there is neither a linker nor a standard library for.
 * The library is built from its source, and ring's C code is left unbuilt.
 * @param {string[]} triples
 */
export function checkFor(triples) {
  const lockfile = readFileSync(join(root, 'Cargo.lock'), 'utf8');
  const ring = /name = "ring"\nversion = "(.+)"/.exec(lockfile)?.[1]?.replaceAll('.', '_');
  const flags = triples.flatMap((triple) => [
    `--target=${triple}`,
    // Settings under a library's `links` name stand in for its build script.
    `--config=target.${triple}.ring_core_${ring}_.rustc-link-lib=[]`,
  ]);
  return cargo(['check', '--keep-going', '-Zbuild-std=std,panic_unwind', ...flags], {
    RUSTC_BOOTSTRAP: '1',
    RUSTFLAGS: '-D warnings -Z no-codegen',
  });
}
