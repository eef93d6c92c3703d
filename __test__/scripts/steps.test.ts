import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { choose, runChecks } from '../../scripts/steps/checks.js';
import { Failure, Interruption } from '../../scripts/steps/failure.js';
import { digest, listFiles } from '../../scripts/steps/files.js';
import { mirror } from '../../scripts/steps/mirror.js';
import { requireNode } from '../../scripts/steps/prerequisites.js';
import { run } from '../../scripts/steps/run.js';

function folderOf(files: Record<string, string>): string {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

test('mirroring removes stale output and leaves unchanged files alone', () => {
  const target = folderOf({ same: '1', changed: '1', stale: '1', 'old/a': '1', kind: '1' });
  const { ino } = statSync(join(target, 'same'));
  mirror(folderOf({ same: '1', changed: '2', 'kind/a': '2' }), target);
  expect(listFiles(target)).toEqual(['changed', join('kind', 'a'), 'same']);
  expect(readFileSync(join(target, 'changed'), 'utf8')).toBe('2');
  expect(statSync(join(target, 'same')).ino).toBe(ino);
});

test('a digest follows contents, and tells a missing file from an empty one', () => {
  const of = (files: Record<string, string>) => digest(folderOf(files), ['a', 'b']);
  expect(of({ a: 'x', b: '' })).toBe(of({ a: 'x', b: '' }));
  const different = [{ a: 'x', b: '' }, { a: 'y', b: '' }, { a: '', b: 'x' }, { a: 'x' }];
  expect(new Set(different.map(of)).size).toBe(different.length);
});

test('a failed command gives its output and its exit code', async () => {
  const args = ['--eval', 'console.error("why"); process.exit(3)'];
  await expect(run(process.execPath, args, { quiet: true, name: 'it' })).rejects.toMatchObject({
    message: 'why\nit failed with exit code 3',
    exitCode: 3,
  });
});

test('checks go on after a failure, but not after an interruption', async () => {
  const silenced = [vi.spyOn(console, 'log'), vi.spyOn(console, 'error')];
  for (const spy of silenced) spy.mockImplementation(() => {});
  onTestFinished(() => void vi.restoreAllMocks());
  const later = vi.fn(async () => {});
  const failing = (error: Error) => runChecks({ first: () => Promise.reject(error), later });
  await expect(failing(new Interruption(''))).rejects.toBeInstanceOf(Interruption);
  expect(later).not.toHaveBeenCalled();
  await expect(failing(new Failure('no'))).rejects.toThrow('Failed: first');
  expect(later).toHaveBeenCalledOnce();
});

test('the last lines name each failed test, with the start of its error', async () => {
  const silenced = [vi.spyOn(console, 'log'), vi.spyOn(console, 'error')];
  for (const spy of silenced) spy.mockImplementation(() => {});
  onTestFinished(() => void vi.restoreAllMocks());
  const printing =
    (...lines: string[]) =>
    () => {
      const program = `console.log(${JSON.stringify(lines.join('\n'))}); process.exitCode = 1`;
      return run(process.execPath, ['--eval', program], { quiet: true, record: true });
    };
  const checks = {
    vitest: printing(' ✓ fine', ' FAIL  a.ts > one', 'Error: no', '  7| code', '⎯⎯⎯[1/1]⎯', 'rest'),
    ava: printing(
      '  ✘ [fail]: b › two Rejected',
      '  ✔ b › fine',
      '  ─',
      '  b › two',
      '  why',
      '  ─',
    ),
    cargo: printing('---- three stdout ----', 'panicked', '', 'failures:', '    three'),
    crash: printing('Segmentation fault'),
  };
  const { message } = await runChecks(checks).catch((error) => error);
  expect(message.trim().split(/\n */)).toEqual([
    '[vitest] FAIL  a.ts > one',
    'Error: no',
    '[ava] ✘ [fail]: b › two Rejected',
    'why',
    '[cargo] ---- three stdout ----',
    'panicked',
    '[crash] its last words:',
    'Segmentation fault',
    'Failed: vitest, ava, cargo, crash',
  ]);
});

test('a misspelt check is refused, so that it cannot pass by running nothing', () => {
  expect(() => choose({ ava: async () => {} }, ['eva'])).toThrow('"eva" is not one of ava');
});

test('Node versions are compared as numbers', () => {
  expect(() => requireNode('20.9.0')).toThrow('needs Node 20.19 or later, and this is 20.9.0');
  for (const version of ['20.19.0', '100.0.0']) expect(() => requireNode(version)).not.toThrow();
});

test('a missing cargo gets one line', () => {
  const { status, stderr } = spawnSync(process.execPath, ['scripts/test.js'], {
    env: { PATH: folderOf({}) },
    encoding: 'utf8',
  });
  expect(stderr).toMatch(/^millrace needs Rust.*\n$/);
  expect(status).toBe(1);
});
