import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

// Tests trust only their own certificates, and loading others triples the start-up time of each of
// the hundreds of processes that they run.
delete process.env['NODE_EXTRA_CA_CERTS'];

/** These open no socket and no file, so a second reactor has nothing to change about them. */
const REACTORLESS = [
  '__test__/io/{buffers,encoding,path,zlib}.test.ts',
  '__test__/redis/{forms,machines,options}.test.ts',
];

/** Files that wait for servers to fail over, or that do much work. */
const LONG = /sentinel|cluster|pubsub|redis\/commands|blocking|pool\//;

/** Starts the long files first, so that the run does not end with one of them alone. */
class LongFirst extends BaseSequencer {
  /** @type {BaseSequencer['sort']} */
  async sort(files) {
    const sorted = await super.sort(files);
    const long = sorted.filter(({ moduleId }) => LONG.test(moduleId.split('__test__').at(-1)));
    return [...new Set([...long, ...sorted])];
  }
}

export default defineConfig({
  test: {
    include: ['__test__/**/*.test.ts'],
    exclude: ['__test__/native/**', ...(process.env['MILLRACE_REACTOR'] ? REACTORLESS : [])],
    // Processes, as users have: the addon keeps state for each thread, and tests send signals.
    pool: 'forks',
    execArgv: ['--expose-gc'],
    // More than a small machine has cores, since many files mostly wait.
    maxWorkers: 4,
    sequence: { sequencer: LongFirst },
    // These only end a hang. No test passes or fails by how long it takes.
    testTimeout: 150_000,
    hookTimeout: 150_000,
    expect: { poll: { timeout: 50_000 } },
    // Node loads the addon's loader itself, so that it finds the binary beside it.
    // So too the built package, which tests of the pool share with its workers.
    server: { deps: { external: [new URL('./index.js', import.meta.url).pathname, /\/dist\//] } },
    typecheck: {
      enabled: true,
      include: ['__test__/**/*.test-d.ts'],
      tsconfig: '__test__/tsconfig.json',
    },
  },
});
