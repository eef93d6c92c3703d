// What a user is told when the installation is wrong.

import { readFileSync, rmSync } from 'node:fs';
import { platforms } from '../release/binaries.js';
import { fetchNode } from '../steps/node.js';
import { reinstallFor } from './ways.js';

const ENTRIES = ['millrace', ...['io', 'net', 'redis', 'testing'].map((e) => `millrace/${e}`)];
const LISTEN = ['--eval', 'require("millrace/net").listen()'];

/**
 * @param {import('./project.js').Project} project One that has the release. It is left broken.
 * @param {string} platform This machine's.
 */
export async function refuseBadInstalls(project, platform) {
  const old = await fetchNode(18);
  for (const entry of ENTRIES) {
    const importing = ['--input-type=module', '--eval', `import "${entry}"`];
    await project.expectRefusal(/needs Node 20\.19 or later, and this is 18\./, importing, old);
    await project.expectRefusal(/This is Node 18\..* Upgrade/, ['-e', `require("${entry}")`], old);
  }

  const manifest = `node_modules/millrace-${platform}/package.json`;
  const fields = JSON.parse(readFileSync(project.path(manifest), 'utf8'));
  project.write(manifest, JSON.stringify({ ...fields, version: '0.0.1' }));
  await project.expectRefusal(new RegExp(`millrace-${platform} is version 0.0.1, but`), LISTEN);

  rmSync(project.path(`node_modules/millrace-${platform}`), { recursive: true });
  await project.expectRefusal(/found neither the package .* --include=optional/, LISTEN);

  for (const other of platforms.filter((name) => name !== platform)) {
    await reinstallFor(project, other);
    await project.expectRefusal(new RegExp(`has millrace-${other}, so it was installed`), LISTEN);
  }
  console.log('Each platform gets its own package, and each wrong install is explained');
}
