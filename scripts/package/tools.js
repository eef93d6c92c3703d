import { join } from 'node:path';
import { install } from '../steps/install.js';
import { root } from '../steps/paths.js';

/** Installs the packages of .ci/tools, and gives the folder that holds their commands. */
export async function installTools() {
  const folder = join(root, '.ci', 'tools');
  await install(folder);
  return join(folder, 'node_modules', '.bin');
}
