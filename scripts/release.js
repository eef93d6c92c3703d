import { rmSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { binariesIn, releasableIn, shortcomings } from './release/binaries.js';
import { packRelease } from './release/pack.js';
import { build } from './steps/compile.js';
import { Failure, script } from './steps/failure.js';
import { root } from './steps/paths.js';

const USAGE = `Usage: npm run release [-- FOLDER]

Packs a release into build/release. FOLDER holds the binaries of all eight platforms. Without it,
only this machine's is packed.`;

await script(async ([folder, ...rest]) => {
  if (rest.length > 0 || folder?.startsWith('-')) throw new Failure(USAGE, 2);
  const given = folder === undefined ? undefined : releasableIn(resolve(folder));
  await build([]);
  const binaries = given ?? binariesIn(root);
  const out = join(root, 'build', 'release');
  rmSync(out, { recursive: true, force: true });
  for (const tarball of await packRelease(binaries, out)) console.log(relative(root, tarball));
  const faults = shortcomings(binaries);
  if (faults.length > 0) console.error(`\nFor private use only:\n  ${faults.join('\n  ')}`);
});
