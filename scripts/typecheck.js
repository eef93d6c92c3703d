import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { install } from './steps/install.js';
import { manual } from './steps/manual.js';
import { runTool } from './steps/run.js';

await script(async () => {
  // Compiling checks the rest, and the programs can only be checked against the built typings.
  await build(['examples', 'bench', 'soak']);
  await install(manual);
  await runTool('typescript', 'tsc', ['--project', 'scripts']);
  console.log('No type errors in src, examples, bench, soak or scripts');
});
