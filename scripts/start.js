import { startRedis } from './redis-server.js';
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { attempt } from './steps/run.js';

await script(async (args) => {
  await build(['examples']);
  const server = process.env['REDIS_URL'] ? undefined : await startRedis();
  try {
    const example = 'build/examples/echo-service/main.js';
    const env = server ? { REDIS_URL: server.url } : {};
    process.exitCode = (await attempt(process.execPath, [example, ...args], { env })).code;
  } finally {
    await server?.stop();
  }
});
