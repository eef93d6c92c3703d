import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import * as net from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect, listen } from '../../src/net/index.js';
import { ca, localhost } from '../fixtures/certificates.js';
import { owned, readAll, scratch } from '../fixtures/pair.js';
import { received, rejection } from '../fixtures/peers.js';

const newPath = () => join(scratch(), 's');

// On Windows, a path means a named pipe to node:net.
describe.skipIf(process.platform === 'win32')('with node:net', () => {
  test('as the client', async () => {
    const path = newPath();
    const server = net.createServer({ allowHalfOpen: true }, (peer) => peer.pipe(peer));
    await once(server.listen(path), 'listening');
    onTestFinished(() => void server.close());
    const socket = owned(await connect({ path }));
    const flood = Buffer.alloc(4_000_000, 'abc');
    const [echoed] = await Promise.all([readAll(socket), socket.end(flood)]);
    expect(echoed.equals(flood)).toBe(true);
    expect(socket).toMatchObject({ path, localAddress: undefined, remoteAddress: undefined });
  });

  test('as the server, whose reply outlives unread input', async () => {
    const listener = owned(await listen({ path: newPath(), keepAlive: true } as { path: string }));
    const peer = net.connect(listener.address.path);
    await new Promise((written) => peer.write('unread', written));
    const socket = await listener.accept();
    socket.setNoDelay(false);
    await socket.write('reply');
    await socket.close();
    expect(String(await received(peer))).toBe('reply');
  });
});

test('TLS runs over a Unix socket', async () => {
  const listener = owned(await listen({ path: newPath(), tls: localhost }));
  const ends = await Promise.all([
    connect({ ...listener.address, tls: { ca } }),
    listener.accept(),
  ]);
  const [near, far] = ends.map(owned);
  await near.end('secret');
  expect(String(await readAll(far))).toBe('secret');
});

test('a listener removes its own file, and no other', async () => {
  const path = newPath();
  await (await listen({ path })).close();
  expect(existsSync(path)).toBe(false);
  const listener = await listen({ path });
  rmSync(path);
  writeFileSync(path, 'precious');
  await listener.close();
  expect((await rejection(listen({ path }))).code).toBe('EADDRINUSE');
  expect(readFileSync(path, 'utf8')).toBe('precious');
});

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test('a full backlog makes a connect wait', async () => {
    const listener = owned(await listen({ path: newPath(), backlog: 1 }));
    const connecting = Promise.all([0, 1, 2, 3, 4].map(() => connect(listener.address)));
    for (let i = 0; i < 5; i++) owned(await listener.accept());
    expect((await connecting).map(owned)).toHaveLength(5);
  });

  test('an abstract name needs no file', async () => {
    const listener = owned(await listen({ path: `\0${newPath()}` }));
    await owned(await connect(listener.address)).end('hi');
    expect(String(await readAll(owned(await listener.accept())))).toBe('hi');
  });
});

test('a path that is missing, too long or malformed is named', async () => {
  const path = newPath();
  expect((await rejection(connect({ path }))).message).toContain(`could not connect to ${path}:`);
  expect((await rejection(listen({ path: path + 'x'.repeat(200) }))).code).toBe('ENAMETOOLONG');
  await expect(connect({ path: `${path}\0x` })).rejects.toThrow(/NUL/);
  await expect(connect({ path: '' })).rejects.toThrow(RangeError);
  await expect(listen({ path, port: 0 } as any)).rejects.toThrow(/not both/);
});
