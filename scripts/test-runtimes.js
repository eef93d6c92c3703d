// `npm test` covers the Node that runs it. This covers the newer ones, newer servers, and Bun.
import { findBun } from './steps/bun.js';
import { choose, runChecks } from './steps/checks.js';
import { build } from './steps/compile.js';
import { Failure, script } from './steps/failure.js';
import { run } from './steps/run.js';
import { fetchRuntime } from './steps/runtimes.js';
import { compileSmokeTest, runSmokeTest } from './steps/smoke.js';

// Rust's suites do not depend on Node. The thread reactor does only through the doorbell and the end
// of a thread, which are ava's subjects.
const SUITES = ['vitest', 'ava', 'ava:thread'];

/** @param {22 | 24} major */
async function onNode(major) {
  const { node, path, title } = await fetchRuntime(major);
  console.log(title);
  await run(node, ['scripts/test.js', ...SUITES], {
    env: { PATH: path },
    name: title,
    record: true,
  });
}

async function bun() {
  const command = await findBun();
  if (command === undefined) throw new Failure('Bun could not be installed');
  await compileSmokeTest();
  await runSmokeTest(command);
}

await script(async (names) => {
  const chosen = choose({ bun, node22: () => onNode(22), node24: () => onNode(24) }, names);
  await build([]);
  await runChecks(chosen);
});
