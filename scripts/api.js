import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { runManualCheck } from './steps/manual.js';
import { root } from './steps/paths.js';

await script(async () => {
  await build([]);
  await runManualCheck(async () => (await import('./manual/api.js')).updateApi(root));
});
