// The peers are in a worker, since this thread is blocked while it talks to them.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { BlockingSocket } from '../../src/native/blocking-socket.js';
import { NOT_YET } from '../../src/native/socket.js';
import type { Target } from '../../src/native/target.js';
import { clientTls } from '../../src/net/tls.js';
import { ca, expired, localhost, type Identity } from '../fixtures/certificates.js';
import { owned, ownListener, scratch } from '../fixtures/pair.js';

// It echoes, but hangs up at a lone "q", and stops reading at a lone "z".
const PEER = `
  const { parentPort, workerData: { path, identity } } = require('node:worker_threads');
  const server = require(identity ? 'node:tls' : 'node:net').createServer({ ...identity }, (peer) => {
    peer.on('error', () => {}).on('data', (chunk) => {
      const order = chunk.length === 1 && String(chunk);
      if (order === 'q') return peer.end(() => parentPort.postMessage('ended'));
      if (order === 'z') peer.pause();
      peer.write(chunk, () => order === '!' && parentPort.postMessage('echoed'));
    });
  });
  server.listen(path ?? { host: '127.0.0.1' , port: 0 }, () => parentPort.postMessage(server.address().port));`;

async function peer(kind: string, identity: Identity = localhost) {
  const path = kind.includes('Unix') ? join(scratch(), 's') : undefined;
  const secure = kind.includes('TLS');
  const workerData = { path, identity: secure ? identity : undefined };
  const worker = new Worker(PEER, { eval: true, workerData });
  onTestFinished(async () => void (await worker.terminate()));
  const [port] = await once(worker, 'message');
  const tls = clientTls('test', secure && { ca });
  const target: Target = path === undefined ? { host: 'localhost', port, tls } : { path, tls };
  return { worker, target };
}

const send = (socket: BlockingSocket, text: string) =>
  socket.write(Buffer.from(text), 0, text.length, Infinity);

const KINDS = ['TCP', 'TLS', ...(process.platform === 'win32' ? [] : ['Unix', 'TLS on Unix'])];

describe.each(KINDS)('%s', (kind) => {
  test('carries a flood both ways', async () => {
    const socket = owned(BlockingSocket.connect((await peer(kind)).target, Infinity));
    const flood = randomBytes(8_000_000).map((byte) => byte | 0x80);
    const back = Buffer.alloc(flood.length);
    for (let at = 0; at < flood.length;) at += socket.write(flood, at, flood.length, Infinity);
    for (let at = 0; at < back.length;) at += socket.read(back, at, back.length, Infinity);
    expect(back.equals(flood)).toBe(true);
  });

  test('gives NOT_YET when time is up, and goes on', async () => {
    const socket = owned(BlockingSocket.connect((await peer(kind)).target, Infinity));
    const buffer = Buffer.alloc(1 << 20);
    expect([0, 5].map((ms) => socket.read(buffer, 0, 8, ms))).toEqual([NOT_YET, NOT_YET]);
    send(socket, 'z');
    expect(socket.read(buffer, 0, 8, Infinity)).toBe(1);
    let writes = 0;
    while (writes < 500 && socket.write(buffer, 0, buffer.length, 5) !== NOT_YET) writes++;
    expect(writes).toBeLessThan(500);
  });

  test('a read with no time to wait finds bytes, and a peer that has gone', async () => {
    const { worker, target } = await peer(kind);
    const socket = owned(BlockingSocket.connect(target, Infinity));
    const buffer = Buffer.alloc(8);
    const glance = () => socket.read(buffer, 0, 8, 0);
    expect(glance()).toBe(NOT_YET);
    send(socket, '!');
    await once(worker, 'message');
    await expect.poll(glance).toBe(1);
    expect([buffer[0], glance()]).toEqual([0x21, NOT_YET]);
    send(socket, 'q');
    await once(worker, 'message');
    await expect.poll(glance).toBe(0);
    expect(socket.read(buffer, 0, 8, Infinity)).toBe(0);
  });
});

test('a failure to connect says which', async () => {
  const failure = (target: Target, ms = Infinity) => {
    try {
      return BlockingSocket.connect(target, ms).close();
    } catch (error: any) {
      return error.code;
    }
  };
  expect(failure((await peer('TLS', expired)).target)).toBe('CERT_HAS_EXPIRED');
  const listener = await ownListener({ port: await freePort() });
  expect(failure({ ...listener.address, tls: clientTls('test', { ca }) }, 20)).toBe('TIMEOUT');
  await listener.close();
  expect(failure(listener.address)).toBe('ECONNREFUSED');
  expect(failure({ host: 'no..where', port: 1 })).toBe('ENOTFOUND');
});
