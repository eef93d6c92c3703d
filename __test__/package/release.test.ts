import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { binaryName, platforms, releasableIn } from '../../scripts/release/binaries.js';
import { mainManifest, platformManifest } from '../../scripts/release/manifests.js';
import { PREBUILT, requireSupportedNode } from '../../src/native/platform.js';

const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
const manifest = read('package.json');

function binaries(contents: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const platform of platforms) writeFileSync(join(folder, binaryName(platform)), contents);
  return folder;
}

test('the loader, the packages and the workflow agree on the platforms', () => {
  expect(platforms.toSorted()).toEqual(PREBUILT);
  expect(manifest.napi.targets).toHaveLength(PREBUILT.length);
  const workflow = readFileSync('.github/workflows/ci.yml', 'utf8');
  expect([...new Set(workflow.match(/(?<= platform: )[a-z\d-]+/g))].toSorted()).toEqual(PREBUILT);
  for (const platform of platforms) {
    expect(read(`npm/${platform}/package.json`)).toMatchObject({
      name: `millrace-${platform}`,
      version: manifest.version,
      engines: manifest.engines,
      main: binaryName(platform),
    });
  }
});

test('the manifest and the check at import agree on the oldest Node', () => {
  expect(() => requireSupportedNode('0.0.0')).toThrow(`Node ${manifest.engines.node.slice(2)} or`);
});

test('a release needs every platform, and no newer glibc than it promises', () => {
  expect(releasableIn(binaries('\0GLIBC_2.3.4\0GLIBC_2.28\0GLIBC_2.9\0')).size).toBe(8);
  const folder = binaries('\0GLIBC_2.34\0GLIBC_2.4\0');
  rmSync(join(folder, binaryName('darwin-x64')));
  expect(() => releasableIn(folder)).toThrow(/darwin-x64.node is missing\n.* needs glibc 2\.34/);
});

test('a release pins its platform packages, runs no script, and names where it was built', () => {
  vi.stubEnv('GITHUB_SERVER_URL', 'https://forge.test');
  vi.stubEnv('GITHUB_REPOSITORY', 'owner/name');
  onTestFinished(() => void vi.unstubAllEnvs());
  const packed = [...platforms.map(platformManifest), mainManifest()];
  for (const { scripts, dependencies, repository } of packed) {
    expect([scripts, dependencies]).toEqual([undefined, undefined]);
    expect(repository.url).toBe('git+https://forge.test/owner/name.git');
  }
  const { optionalDependencies } = packed.pop();
  expect(Object.entries(optionalDependencies)).toEqual(packed.map((p) => [p.name, p.version]));
});
