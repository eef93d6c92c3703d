import { choose, runChecks } from './steps/checks.js';
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { install } from './steps/install.js';
import { manual, runManualCheck } from './steps/manual.js';
import { root } from './steps/paths.js';
import { run } from './steps/run.js';

const checks = {
  links: () => runManualCheck(async () => (await import('./manual/links.js')).checkLinks(root)),
  blocks: () => runManualCheck(async () => (await import('./manual/blocks.js')).checkBlocks(root)),
  api: () => runManualCheck(async () => (await import('./manual/api.js')).checkApi(root)),
  reference: async () => {
    await runManualCheck(async () => (await import('./manual/reference.js')).writeReference(root));
    console.log('Written to build/reference/index.html');
  },
  self: () => run(process.execPath, ['--test', 'checks.test.js'], { cwd: manual, quiet: true }),
};

await script(async (names) => {
  const chosen = choose(checks, names);
  await build([]);
  await install(manual);
  await runChecks(chosen);
});
