import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['__test__/**/*.test.ts'],
    exclude: ['__test__/native/**'],
    // Processes, as users have: the addon keeps state for each thread, and tests send signals.
    pool: 'forks',
    execArgv: ['--expose-gc'],
    // These only end a hang. No test passes or fails by how long it takes.
    testTimeout: 60_000,
    hookTimeout: 60_000,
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
