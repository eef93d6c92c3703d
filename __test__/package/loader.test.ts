import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { loadAddon } from '../../src/native/loader.js';
import { currentPlatform, requireSupportedNode } from '../../src/native/platform.js';

const HOME = 'node_modules/millrace';

/** A project with millrace 1.0.0 and these files, and how to load the addon in it. */
function project(files: Record<string, string> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const manifest = { [`${HOME}/package.json`]: '{ "version": "1.0.0" }' };
  for (const [name, text] of Object.entries({ ...manifest, ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const base = pathToFileURL(join(folder, HOME, 'dist/native/addon.js')).href;
  return { folder, load: (platform: string, abi = 1) => loadAddon(platform, abi, base) };
}

function platformPackage(platform: string, version: string, source = 'exports.ABI = 1') {
  return {
    [`node_modules/millrace-${platform}/package.json`]: JSON.stringify({ version }),
    [`node_modules/millrace-${platform}/index.js`]: source,
  };
}

const refusal = (message: RegExp) =>
  expect.objectContaining({ code: 'ADDON', message: expect.stringMatching(message) });

test('the package of the platform is loaded', () => {
  expect(project(platformPackage('darwin-x64', '1.0.0')).load('darwin-x64')).toEqual({ ABI: 1 });
});

test('a missing package is named, with the file and the remedy', () => {
  expect(() => project().load('win32-x64-msvc')).toThrow(
    refusal(/package millrace-win32-x64-msvc nor .* millrace.win32-x64-msvc.node.*=optional/),
  );
});

test('an install that was made for another platform is recognised', () => {
  const { load } = project(platformPackage('linux-x64-gnu', '1.0.0'));
  expect(() => load('linux-x64-musl')).toThrow(refusal(/-x64-musl .* has millrace-linux-x64-gnu/));
});

test('a package of another version is refused before it runs', () => {
  const { load } = project(platformPackage('darwin-x64', '0.9.0', 'throw new Error("ran")'));
  expect(() => load('darwin-x64')).toThrow(refusal(/0\.9\.0, but .* install millrace@1\.0\.0/));
});

test('an unsupported platform is told the supported ones, and loads no lookalike', () => {
  const { load } = project(platformPackage('aix-ppc64', '1.0.0'));
  expect(() => load('aix-ppc64')).toThrow(refusal(/aix-ppc64: .* darwin-arm64, .* with Rust/));
});

test('a file that is no addon is named', () => {
  const { load } = project({ [`${HOME}/millrace.darwin-x64.node`]: 'text' });
  expect(() => load('darwin-x64')).toThrow(refusal(/darwin-x64\.node was refused .* Reinstall/));
});

test('too old a glibc is not blamed on the install', () => {
  const source = 'throw new Error("libc.so.6: version `GLIBC_2.28\' not found")';
  const { load } = project(platformPackage('linux-x64-gnu', '1.0.0', source));
  expect(() => load('linux-x64-gnu')).toThrow(refusal(/GLIBC_2\.28.* needs a newer glibc/));
});

test('a build from source comes first, on any platform, and its ABI is checked', () => {
  const { folder, load } = project(platformPackage('darwin-x64', '0.9.0'));
  for (const platform of ['darwin-x64', 'freebsd-x64']) {
    const copy = join(folder, HOME, `millrace.${platform}.node`);
    copyFileSync(`millrace.${currentPlatform()}.node`, copy);
    expect(() => load(platform, -1)).toThrow(refusal(/has ABI \d+, but this version needs -1/));
  }
});

test('too old a Node is refused, comparing numbers', () => {
  for (const version of ['18.20.8', '20.9.0', '20.18.3']) {
    expect(() => requireSupportedNode(version)).toThrow(`20.19 or later, and this is ${version}`);
  }
  for (const version of ['20.19.0', '21.0.0', '100.1.0']) {
    expect(() => requireSupportedNode(version)).not.toThrow();
  }
});
