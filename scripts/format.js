import { script } from './steps/failure.js';
import { install } from './steps/install.js';
import { requireCargo } from './steps/prerequisites.js';
import { run, runTool } from './steps/run.js';

await script(async () => {
  requireCargo();
  await install();
  await runTool('prettier', 'prettier', ['--write', '--list-different', '.']);
  await run('cargo', ['fmt', '--all']);
  await run('cargo', ['fmt', '--manifest-path', 'fuzz/Cargo.toml']);
});
