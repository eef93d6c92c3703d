import { findRedis } from './redis/find.js';
import { choose, runChecks } from './steps/checks.js';
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { cargoWithLoom } from './steps/loom.js';
import { requireCargo } from './steps/prerequisites.js';
import { run, runTool } from './steps/run.js';

const SOCKET_SUITES = ['__test__/net/', '__test__/io/', '__test__/redis/'];

// Tests flush and kill servers, so they must never learn of the user's own.
const onDefaultReactor = {
  env: { REDIS_URL: undefined, MILLRACE_REACTOR: undefined },
  record: true,
};
const onThreadReactor = { env: { REDIS_URL: undefined, MILLRACE_REACTOR: 'thread' }, record: true };

const suites = {
  cargo: () => run('cargo', ['test', '--locked', '--workspace'], { record: true }),
  loom: () => cargoWithLoom('test', ['--release'], { record: true }),
  vitest: () => runTool('vitest', 'vitest', ['run'], onDefaultReactor),
  'vitest:thread': () =>
    runTool('vitest', 'vitest', ['run', '--typecheck=false', ...SOCKET_SUITES], onThreadReactor),
  ava: () => runTool('ava', 'ava', [], onDefaultReactor),
  'ava:thread': () => runTool('ava', 'ava', [], onThreadReactor),
};

await script(async (names) => {
  const chosen = choose(suites, names);
  requireCargo();
  await build(['examples', 'bench']);
  // Once and up front, so that no test spends its time limit on a download.
  await findRedis('server');
  await runChecks(chosen);
});
