import { currentSignal, main, spawn } from 'millrace';
import { listen } from 'millrace/net';
import { Redis } from 'millrace/redis';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readOptions, refuse } from './options.js';
import { clearProgress } from './progress.js';
import { echoService } from './service.js';

const options = readOptions();

// Ctrl-C cancels this task and every task under it, and each resource closes on the way out.
await main(async () => {
  await using redis = openRedis();
  await redis.ready();
  await using listener = await listen({ port: options.port });
  const { host, port } = listener.address;
  console.log(`Echoing lines through Redis on ${host}:${port}`);

  if (options.serve) {
    console.log(`Try "nc ${host} ${port}". Ctrl-C stops it.`);
    return await echoService(listener, redis);
  }
  spawn(() => echoService(listener, redis), { daemon: true });
  return await loadTest(host, port);
});

function openRedis(): Redis {
  const url = process.env['REDIS_URL'] || 'redis://127.0.0.1:6379';
  try {
    // `ready` retries for this long, and somebody at a terminal wants the bad news soon.
    return new Redis(url, { connectTimeout: 2000 });
  } catch (error) {
    return refuse(`Check REDIS_URL. ${(error as Error).message}`);
  }
}

/** Runs the clients in a second process, and gives its exit code. */
async function loadTest(host: string, port: number): Promise<number> {
  const clients = fork(new URL('./load.js', import.meta.url), [host, String(port)], {
    signal: currentSignal(),
    // They have nothing to save, and given time they would report the shutdown as a fault.
    killSignal: 'SIGKILL',
  });
  try {
    const [code] = await once(clients, 'exit');
    return code ?? 1;
  } finally {
    clearProgress();
  }
}
