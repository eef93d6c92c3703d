import { once } from 'node:events';
import { expect, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { frameStats, spawn } from '../../src/index.js';
import type { RawSocket } from '../../src/native/socket.js';
import { Dial } from '../../src/net/dial.js';
import { connect, listen } from '../../src/net/index.js';
import { ownListener } from '../fixtures/pair.js';
import { HOST, nodeClient, nodeServer, received, rejection } from '../fixtures/peers.js';

test.each([HOST, 'localhost'])('connects to %s', async (host) => {
  const { server, port } = await nodeServer(() => {});
  const [socket, [peer]] = await Promise.all([connect({ host, port }), once(server, 'connection')]);
  await socket.end('hello');
  expect(String(await received(peer))).toBe('hello');
  await socket.close();
});

test('of several addresses, the one that listens is found', async () => {
  const { port } = await nodeServer(() => {}, await freePort());
  const socket = await new Promise<RawSocket>((connected, failed) => {
    new Dial({ host: 'localhost', port }, { connected, failed }).startWith(['::1', HOST]);
  });
  expect(socket.address('remote')).toEqual({ host: HOST, port });
  socket.close();
});

test('a refusal names the address', async () => {
  const port = await freePort();
  expect(await rejection(connect({ host: HOST, port }))).toMatchObject({
    code: 'ECONNREFUSED',
    message: expect.stringContaining(`could not connect to ${HOST}:${port}`),
  });
});

test('a name that cannot be resolved is named', async () => {
  // The resolver refuses an empty label by itself, without asking any server.
  expect(await rejection(connect({ host: 'no..where', port: 1 }))).toMatchObject({
    code: 'ENOTFOUND',
    message: expect.stringContaining('could not resolve no..where'),
  });
});

test('a connect cancelled while it resolves never reaches the server', async () => {
  const listener = await ownListener();
  const { port } = listener.address;
  const connecting = spawn(() => connect({ host: 'localhost', port }));
  await connecting.cancel();
  expect(connecting.state).toBe('canceled');
  const second = await connect({ host: 'localhost', port });
  const accepted = await listener.accept();
  expect(accepted.remoteAddress).toEqual(second.localAddress);
  await Promise.all([second.close(), accepted.close()]);
});

test('steady completions recycle their frames', async () => {
  const resolveMany = async () => {
    for (let i = 0; i < 2000; i++) await (await listen({ host: 'localhost' })).close();
  };
  await resolveMany();
  const before = frameStats();
  await resolveMany();
  expect(before.systemAllocations).toBeGreaterThan(0);
  // A resolver thread that starts late may still fill a list of its own.
  expect(frameStats().systemAllocations - before.systemAllocations).toBeLessThan(500);
});

test('a port in use is named', async () => {
  const { port } = await nodeServer(() => {});
  expect(await rejection(listen({ port }))).toMatchObject({
    code: 'EADDRINUSE',
    message: expect.stringContaining(`could not listen on ${HOST}:${port}`),
  });
});

test('accepts are served in order, and a cancelled one takes nothing', async () => {
  const listener = await ownListener();
  const [canceled, first, second] = [0, 1, 2].map(() => spawn(() => listener.accept()));
  await canceled.cancel();
  const peers = [await nodeClient(listener.address.port), await nodeClient(listener.address.port)];
  const sockets = [await first, await second];
  expect(sockets.map((socket) => socket.remoteAddress!.port)).toEqual(
    peers.map((p) => p.localPort),
  );
  await Promise.all(sockets.map((socket) => socket.close()));
});

test('closing a listener rejects its accepts and frees its port', async () => {
  const listener = await listen({ port: await freePort() });
  const waiting = rejection(listener.accept());
  await listener.close();
  expect((await waiting).code).toBe('CLOSED');
  expect((await rejection(listener.accept())).code).toBe('CLOSED');
  expect((await ownListener({ port: listener.address.port })).address).toEqual(listener.address);
});

test.each([
  [undefined, TypeError, /port must be a number/],
  [{ port: '80' }, TypeError, /port must be a number, not a string/],
  [{ port: 0 }, RangeError, /from 1 to 65535/],
  [{ port: 70_000 }, RangeError, /from 1 to 65535/],
  [{ host: 'tcp://localhost', port: 1 }, RangeError, /not a URL/],
  [{ port: 1, secure: true }, TypeError, /unknown option "secure"/],
])('connect(%j) is refused', async (options, kind, message) => {
  const error = await rejection(connect(options as any));
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toMatch(message);
});
