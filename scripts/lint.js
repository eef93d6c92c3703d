import { choose, runChecks } from './steps/checks.js';
import { script } from './steps/failure.js';
import { install } from './steps/install.js';
import { cargoWithLoom } from './steps/loom.js';
import { runManualCheck } from './steps/manual.js';
import { root } from './steps/paths.js';
import { requireCargo } from './steps/prerequisites.js';
import { run, runTool } from './steps/run.js';

const DENY = ['--', '-D', 'warnings'];

const linters = {
  oxlint: () => runTool('oxlint', 'oxlint', ['--deny-warnings']),
  prettier: () => runTool('prettier', 'prettier', ['--check', '.']),
  imports: () =>
    runManualCheck(async () => (await import('./manual/imports.js')).checkImports(root)),
  rustfmt: () => run('cargo', ['fmt', '--all', '--check']),
  'rustfmt:fuzz': () => run('cargo', ['fmt', '--manifest-path', 'fuzz/Cargo.toml', '--check']),
  clippy: () => run('cargo', ['clippy', '--locked', '--workspace', '--all-targets', ...DENY]),
  'clippy:loom': () => cargoWithLoom('clippy', DENY),
};

await script(async (names) => {
  const chosen = choose(linters, names);
  requireCargo();
  await install();
  await runChecks(chosen);
});
