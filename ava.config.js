// Tests trust only their own certificates, and loading others triples the start-up time of each of
// the hundreds of processes that they run.
delete process.env['NODE_EXTRA_CA_CERTS'];

// Tasks alone never load the addon, so a second reactor has nothing to change about them.
const reactorless = process.env['MILLRACE_REACTOR'] ? ['!__test__/native/task-*.test.js'] : [];

export default {
  files: ['__test__/native/*.test.js', ...reactorless],
  // These tests are about whole processes: their signals, their exit and what holds them open.
  workerThreads: false,
  // This only ends a hang.
  timeout: '4m',
};
