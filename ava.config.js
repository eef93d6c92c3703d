export default {
  files: ['__test__/native/*.test.js'],
  // These tests are about whole processes: their signals, their exit and what holds them open.
  workerThreads: false,
  timeout: '2m',
};
