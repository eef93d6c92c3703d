import { once } from 'node:events';
import * as net from 'node:net';
import { networkInterfaces } from 'node:os';
import { describe, expect, test, vi } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { connect } from '../../src/net/index.js';
import { ca, localhost } from '../fixtures/certificates.js';
import { owned, ownListener, pair } from '../fixtures/pair.js';
import { HOST, received, rejection } from '../fixtures/peers.js';

// What `localhost` stands for differs between machines, so this name stands for both everywhere.
vi.mock('../../src/native/resolve.js', async (original) => {
  const real = await original<typeof import('../../src/native/resolve.js')>();
  const resolveHost: typeof real.resolveHost = (host, found, failed) => {
    if (host !== 'localhost') return real.resolveHost(host, found, failed);
    const answer = setImmediate(found, ['::1', '127.0.0.1']);
    return () => clearImmediate(answer);
  };
  return { ...real, resolveHost };
});

const hasIPv6 = Object.values(networkInterfaces())
  .flat()
  .some((entry) => entry?.address === '::1');

test.each([HOST, ...(hasIPv6 ? ['::1'] : [])])(
  'of two addresses, %s is found when only it listens',
  async (host) => {
    const listener = await ownListener({ host, port: await freePort(), tls: localhost });
    const { port } = listener.address;
    const [near] = (await Promise.all([connect({ port, tls: { ca } }), listener.accept()])).map(
      owned,
    );
    expect(near.remoteAddress).toEqual({ host, port });
  },
);

describe.runIf(hasIPv6)('IPv6', () => {
  test('node:net reaches our listener', async () => {
    const listener = await ownListener({ host: '[::1]' });
    const peer = net.connect(listener.address);
    const [socket] = await Promise.all([listener.accept(), once(peer, 'connect')]);
    expect(socket.remoteAddress).toEqual({ host: '::1', port: peer.localPort });
    await owned(socket).end('six');
    expect(String(await received(peer))).toBe('six');
  });

  test('a certificate is checked against the address, which messages put in brackets', async () => {
    const listener = await ownListener({ host: '::1', port: await freePort(), tls: localhost });
    const ends = await Promise.all([
      connect({ ...listener.address, tls: { ca } }),
      listener.accept(),
    ]);
    expect(ends.map(owned)[0].tls).toBeDefined();
    await listener.close();
    expect((await rejection(connect(listener.address))).message).toContain('connect to [::1]:');
  });
});

test('wrong settings are named', async () => {
  const { socket } = await pair();
  const { address } = await ownListener();
  expect(() => socket.setKeepAlive(5000 as any)).toThrow(/true or false/);
  expect(() => socket.setKeepAlive(true, Infinity)).toThrow(/at most/);
  await expect(connect({ ...address, noDelay: 1 as any })).rejects.toThrow(/noDelay/);
  await socket.close();
  expect(() => socket.setNoDelay()).toThrow(/is closed/);
});
