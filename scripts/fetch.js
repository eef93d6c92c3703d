// Downloads ahead of time what the heavier checks would fetch for themselves, so that .ci/run can
// do it while the first build is running.
import { crossToolchain } from './cross/toolchain.js';
import { installTools } from './package/tools.js';
import { findRedis } from './redis/find.js';
import { findBun } from './steps/bun.js';
import { script } from './steps/failure.js';
import { fetchNode } from './steps/node.js';
import { fetchRuntime } from './steps/runtimes.js';

await script(async () => {
  await crossToolchain();
  await findRedis('server');
  await installTools();
  await findBun();
  await fetchNode(18);
  await fetchRuntime(22);
  await fetchRuntime(24);
  await fetchNode(22, 'arm64');
});
