// npm runs this after an install in a clone, before it packs, and to build a git dependency.
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { adoptInstall } from './steps/install.js';

await script(async () => {
  if (['ci', 'install'].includes(process.env['npm_command'] ?? '')) adoptInstall();
  await build([]);
});
