import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../steps/paths.js';
import { runNpm } from '../steps/run.js';
import { binaryName } from './binaries.js';
import { mainManifest, platformManifest } from './manifests.js';

/**
 * Packs the built package, and one package for each binary, into `out`. Gives the tarballs in the
 * order to publish them in: millrace itself comes last, when all that it names exists.
 * @param {Map<string, string>} binaries
 * @param {string} out
 */
export async function packRelease(binaries, out) {
  const staging = mkdtempSync(join(tmpdir(), 'millrace-release-'));
  /**
   * @param {{ name: string }} manifest
   * @param {Record<string, string>} files Where each comes from.
   */
  const stage = (manifest, files) => {
    const folder = join(staging, manifest.name);
    for (const [name, source] of Object.entries({ ...files, LICENSE: join(root, 'LICENSE') })) {
      cpSync(source, join(folder, name), { recursive: true });
    }
    writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
    return manifest.name;
  };

  try {
    const names = [...binaries].map(([platform, binary]) =>
      stage(platformManifest(platform), {
        [binaryName(platform)]: binary,
        'README.md': join(root, 'npm', platform, 'README.md'),
      }),
    );
    const main = mainManifest();
    const sources = [...main.files, 'README.md'].map((name) => [name, join(root, name)]);
    names.push(stage(main, Object.fromEntries(sources)));

    mkdirSync(out, { recursive: true });
    const folders = names.map((name) => `./${name}`);
    await runNpm(['pack', '--pack-destination', out, ...folders], { cwd: staging, quiet: true });
    return names.map((name) => join(out, `${name}-${main.version}.tgz`));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
