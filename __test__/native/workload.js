// A little of everything that the addon does, for a memory checker to watch:
// `node workload.js <empty folder>`. It runs on this thread, and on a worker that is terminated.
import assert from 'node:assert';
import { once } from 'node:events';
import { join } from 'node:path';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { sharedChannel, spawn } from 'millrace';
import { openFile, readToEnd } from 'millrace/io';
import { connect, listen } from 'millrace/net';
import { Redis, RedisSync } from 'millrace/redis';
import { startRedis } from '../../scripts/redis-server.js';
import { cert, key } from './identity.js';

const host = '127.0.0.1';
const text = 'aé日🌊'.repeat(30_000);

async function echo(address, serverTls, clientTls) {
  const listener = await listen({ ...address, tls: serverTls });
  const serving = spawn(async () => {
    const socket = await listener.accept();
    await socket.end(await readToEnd(socket));
    await socket.close();
  });
  const socket = await connect({ ...(address.path ? address : listener.address), tls: clientTls });
  await socket.end([text, Buffer.from(text)]);
  assert.equal(`${await readToEnd(socket)}`, text + text);
  await Promise.all([serving, socket.close(), listener.close()]);
}

async function copy(path) {
  const output = await openFile(path, 'w');
  await output.write(Buffer.from(text));
  await output.close();
  const input = await openFile(path);
  assert.equal(`${await readToEnd(input)}`, text);
  await input.close();
}

async function commands(redis, name) {
  const news = await redis.subscribe(name);
  await Promise.all(Array.from({ length: 500 }, (_, i) => redis.rpush(name, `é${i}`)));
  assert.equal((await redis.lrange(name, 0, -1)).length, 500);
  await redis.publish(name, text);
  assert.equal((await news.next()).value.payload, text);
}

/** Gives a client that is still connected. */
async function everything({ folder, url, name }) {
  await echo({ host, port: 0 });
  await echo({ path: join(folder, `${name}.sock`) });
  await echo(
    { host, port: 0 },
    { cert, key, handshakeTimeout: 0 },
    { ca: cert, servername: 'localhost' },
  );
  await copy(join(folder, name));
  const channel = sharedChannel(1);
  await channel.send(text);
  assert.equal(await channel.receive(), text);
  // A checker slows everything down too much for the usual deadlines.
  const patience = { connectTimeout: 600_000, requestTimeout: 0 };
  const blocking = new RedisSync(url, patience);
  assert.equal(blocking.call('ECHO', text), text);
  blocking.close();
  const redis = new Redis(url, { ...patience, healthCheckInterval: 0 });
  await commands(redis, name);
  return redis;
}

if (isMainThread) {
  const { url, stop } = await startRedis();
  const given = { folder: process.argv[2], url };
  await (await everything({ ...given, name: 'main' })).close();
  const worker = new Worker(new URL(import.meta.url), { workerData: { ...given, name: 'worker' } });
  await once(worker, 'message');
  await worker.terminate();
  await stop();
} else {
  const redis = await everything(workerData);
  const listener = await listen({ host, port: 0, tls: { cert, key } });
  void connect(listener.address).then((socket) => readToEnd(socket));
  await listener.accept();
  parentPort.postMessage('busy');
  for (;;) await redis.call('ECHO', text);
}
