// npm runs this during `npm version`, after the change to package.json and before the commit.
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { run, runTool } from './steps/run.js';

await script(async () => {
  await build([]);
  await runTool('@napi-rs/cli', 'napi', ['version']);
  await runTool('prettier', 'prettier', ['--write', '--log-level=warn', 'npm']);
  await run('git', ['add', 'npm', 'index.js']);
});
