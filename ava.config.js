// Tests trust only their own certificates, and loading others triples the start-up time of each of
// the hundreds of processes that they run.
delete process.env['NODE_EXTRA_CA_CERTS'];

export default {
  files: ['__test__/native/*.test.js'],
  // These tests are about whole processes: their signals, their exit and what holds them open.
  workerThreads: false,
  timeout: '2m',
};
