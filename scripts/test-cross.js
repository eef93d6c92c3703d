// Checks the addon for platforms other than this one, as far as that can be done from here.
import { buildForArm64, checkFor } from './cross/cargo.js';
import { testOnArm64 } from './cross/emulate.js';
import { glibcNeededBy } from './release/glibc.js';
import { choose, runChecks } from './steps/checks.js';
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { compileSmokeTest } from './steps/smoke.js';

const checks = {
  // First, because its settings make the build's procedural macros stale.
  types: () => checkFor(['x86_64-pc-windows-msvc', 'aarch64-apple-darwin']),
  async build() {
    console.log(`Built for arm64, and needs glibc ${glibcNeededBy(await buildForArm64())}`);
  },
  async arm64() {
    await build(['examples']);
    await compileSmokeTest();
    await testOnArm64(await buildForArm64());
  },
};

await script((names) => runChecks(choose(checks, names)));
