// A system resets a connection that is closed with input unread, and drops what it had yet to send.
import { once } from 'node:events';
import type { Socket as NodeSocket } from 'node:net';
import { expect, test } from 'vitest';
import { spawn } from '../../src/index.js';
import { toNodeDuplex, toNodeWritable, toWebWritable } from '../../src/io/index.js';
import { connect } from '../../src/net/index.js';
import { ca, localhost } from '../fixtures/certificates.js';
import { owned, ownListener, pair, readAll } from '../fixtures/pair.js';
import { received, rejection } from '../fixtures/peers.js';
import { tlsPair } from '../fixtures/tls-peers.js';

const FLOOD = Buffer.alloc(32 * 1024 * 1024);
const sent = (peer: NodeSocket, text: string) => new Promise((done) => peer.write(text, done));

test.each(['before', 'after'])('a reply outlives input that comes %s the close', async (when) => {
  const { socket, peer } = await pair();
  // The peer is not reading, so most of this is still with our system at the close.
  const count = await socket.writeSome(FLOOD);
  if (when === 'before') await sent(peer, 'unread');
  await socket.close();
  if (when === 'after') await sent(peer, 'unread');
  expect((await received(peer)).length).toBe(count);
});

test('a peer that never stops sending gets its reply, and is then cut off', async () => {
  const { socket, peer } = await pair();
  await sent(peer, 'unread');
  await socket.write('no more');
  await socket.close();
  expect(String(await received(peer))).toBe('no more');
  const talking = setInterval(() => peer.write('more'), 20);
  const [error] = await once(peer, 'error').finally(() => clearInterval(talking));
  expect(['EPIPE', 'ECONNRESET', 'ECONNABORTED']).toContain(error.code);
});

test("a TLS client that only writes is not undone by the server's unread session tickets", async () => {
  const listener = await ownListener({ tls: localhost });
  const [near, far] = await Promise.all([
    connect({ ...listener.address, tls: { ca } }),
    listener.accept(),
  ]);
  await owned(far).handshake();
  const arrived = readAll(far);
  await near.write(FLOOD);
  await near.close();
  expect((await arrived).length).toBe(FLOOD.length);
});

test('a TLS peer sees a close in a cancelled task as a cut', async () => {
  const [near, far] = await tlsPair();
  await spawn(() => near.readSome(Buffer.alloc(1)).finally(() => near.close())).cancel();
  expect((await rejection(readAll(far))).code).toBe('EOF');
});

test.each([toNodeWritable, toNodeDuplex])(
  'a TLS peer sees a Node adapter that is destroyed between writes as a cut (%#)',
  async (adapt) => {
    const [near, far] = await tlsPair();
    const stream = adapt(near);
    await new Promise((done) => stream.write('half', done));
    stream.destroy();
    expect((await rejection(readAll(far))).code).toBe('EOF');
  },
);

test('a TLS peer sees a Web adapter that is aborted between writes as a cut', async () => {
  const [near, far] = await tlsPair();
  const writer = toWebWritable(near).getWriter();
  await writer.write('half');
  await writer.abort();
  expect((await rejection(readAll(far))).code).toBe('EOF');
});
