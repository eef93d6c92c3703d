// Uses each entry point as a program would, with no test runner, so that it can run wherever
// millrace should: on Bun, under emulation, in a bundle, and from each kind of install.
import { all, channel, main, select, sharedChannel, sleep, spawn, timeout } from 'millrace';
import { ThreadPool } from 'millrace';
import { compress, decompress, fromBytes, lines, openFile, readToEnd } from 'millrace/io';
import { connect, listen, serve, type ConnectOptions, type ListenOptions } from 'millrace/net';
import { Redis, RedisSync, ReplyError, serializeCommand } from 'millrace/redis';
import { fuse, mocketPair } from 'millrace/testing';
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ca, localhost } from '../fixtures/certificates.js';
import type * as Jobs from './jobs.js';

const FOR_EVER = 3_600_000;
/** It only ends a hang. */
const PATIENCE_MS = 120_000;

/** A task is only a thenable, which `assert.rejects` need not accept. */
const rejects = (work: PromiseLike<unknown>, expected: object) =>
  assert.rejects(async () => await work, expected);

async function tasks(): Promise<void> {
  const deep = async () => {
    await Promise.resolve();
    await new Promise((resolve) => setTimeout(resolve));
    await sleep(FOR_EVER);
  };
  await rejects(timeout(5, deep), { code: 'TIMEOUT' });

  const [numbers, stop] = [channel<number>(0), channel<void>(0)];
  const [, chosen] = await all([() => numbers.send(7), () => select({ numbers, stop })]);
  assert.deepEqual({ ...chosen }, { key: 'numbers', value: 7 });
}

async function threads(): Promise<void> {
  const pool = new ThreadPool({ threads: 2 });
  const jobs = pool.bind<typeof Jobs>(new URL('./jobs.js', import.meta.url));
  try {
    for (const value of [{ text: 'é🌊', list: [1n, null] }, new Map([[1, new Date(0)]])]) {
      const reflected = await jobs.reflect(value);
      assert.deepEqual(reflected.value, value);
      assert.ok(reflected.threadId > 0);
    }
    await rejects(jobs.fail('too far'), { name: 'RangeError', message: 'too far' });

    const numbers = sharedChannel<number>(8);
    let received = 0;
    const receive = async () => {
      for await (const n of numbers) assert.equal(n, received++);
    };
    await all([() => jobs.count(1000, numbers.sender), receive]);
    assert.equal(received, 1000);

    const started = sharedChannel<string>(1);
    const waiting = spawn(() => jobs.waitForCancel(started.sender));
    await started.receive();
    waiting.cancel();
    await rejects(waiting, { code: 'CANCELED' });

    await rejects(jobs.exit(), { code: 'WORKER_DIED' });
    assert.equal((await jobs.reflect('again')).value, 'again');
  } finally {
    await pool.close();
  }
}

async function files(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-smoke-'));
  try {
    await using file = await openFile(join(folder, 'lines.gz'), 'w');
    await file.end(await compress('gzip', Buffer.from('one\ntwo\n')));
    await using again = await openFile(join(folder, 'lines.gz'));
    const read = [];
    const text = await decompress('gzip', await readToEnd(again));
    for await (const line of lines(fromBytes(text))) read.push(line);
    assert.deepEqual(read, ['one', 'two']);
    await rejects(openFile(join(folder, 'absent')), { code: 'ENOENT' });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function sockets(listening: ListenOptions, connecting: Partial<ConnectOptions>) {
  await using listener = await listen(listening);
  spawn(() => serve(listener, async (peer) => peer.write(await readToEnd(peer))), { daemon: true });
  await using socket = await connect({ ...connecting, ...listener.address });
  const silence = timeout(5, () => socket.readSome(new Uint8Array(1)));
  await rejects(silence, { code: 'TIMEOUT' });
  // More than the system buffers, so that both ends wait for readiness.
  const bytes = randomBytes(8 << 20);
  await socket.end(bytes);
  assert.ok(bytes.equals(await readToEnd(socket)));
}

async function redis(): Promise<void> {
  assert.equal(Buffer.from(serializeCommand('PING')).toString(), '*1\r\n$4\r\nPING\r\n');
  const url = process.env['REDIS_URL'];
  if (url === undefined) return console.log('no REDIS_URL, so no server is tried');
  await using client = new Redis(url);
  const key = `smoke:${randomBytes(8).toString('hex')}`;
  const counts = await Promise.all(Array.from({ length: 100 }, () => client.incr(key)));
  assert.equal(counts.at(-1), 100);
  await assert.rejects(client.lpop(key), ReplyError);

  await using messages = await client.subscribe(key);
  await client.publish(key, 'é🌊');
  for await (const { payload } of messages) {
    assert.equal(payload, 'é🌊');
    break;
  }
  const blocking = new RedisSync(url);
  assert.equal(blocking.getdel(key), '100');
  blocking.close();
}

async function testing(): Promise<void> {
  const [mocket, peer] = await mocketPair();
  mocket.expect('hello');
  await mocket.write('hello');
  await Promise.all([mocket.close(), peer.close()]);

  let runs = 0;
  await fuse(async (f) => {
    runs++;
    f.check();
  });
  assert.equal(runs, 2);
}

const checks = {
  tasks,
  threads,
  files,
  tcp: () => sockets({}, {}),
  tls: () => sockets({ tls: localhost }, { tls: { ca } }),
  redis,
  testing,
};

// A runtime that lets the process end during a wait must not look like a pass.
process.exitCode = 1;
await main(async () => {
  for (const [name, check] of Object.entries(checks)) {
    await timeout(PATIENCE_MS, check);
    console.log(`ok ${name}`);
  }
  return 0;
});
