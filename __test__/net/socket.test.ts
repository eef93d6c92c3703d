import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { spawn, timeout } from '../../src/index.js';
import { lines } from '../../src/net/index.js';
import { ownListener, pair, readAll } from '../fixtures/pair.js';
import { nodeClient, received, rejection } from '../fixtures/peers.js';

/** More than the system will buffer for a peer that is not reading. */
const FLOOD = 64 * 1024 * 1024;
const digest = (bytes: Uint8Array) => createHash('sha1').update(bytes).digest('hex');
const detach = (bytes: Uint8Array) => structuredClone(bytes, { transfer: [bytes.buffer as any] });

test('each end knows both addresses', async () => {
  const { socket, peer } = await pair();
  expect(socket.remoteAddress).toEqual({ host: '127.0.0.1', port: peer.localPort });
  expect(socket.localAddress).toEqual({ host: '127.0.0.1', port: peer.remotePort });
});

test('one read scatters over a list, skipping empty pieces', async () => {
  const { socket, peer } = await pair();
  const pieces = [Buffer.alloc(2), Buffer.alloc(0), Buffer.alloc(3), Buffer.alloc(4, '.')];
  peer.write('abcdefg');
  expect(await socket.readSome(pieces)).toBe(7);
  expect(pieces.map(String)).toEqual(['ab', '', 'cde', 'fg..']);
});

test('readSome starts with what lines read ahead', async () => {
  const { socket, peer } = await pair();
  peer.end('header\nbody');
  expect((await lines(socket).next()).value).toBe('header');
  expect(String(await readAll(socket))).toBe('body');
});

test('an empty sequence reads and writes nothing, without waiting', async () => {
  const { socket } = await pair();
  expect(await socket.readSome([])).toBe(0);
  expect(await socket.readSome(Buffer.alloc(0))).toBe(0);
  expect(await socket.writeSome([''])).toBe(0);
  expect(await socket.write('')).toBeUndefined();
});

test('text, bytes and lists longer than the system takes are written in order', async () => {
  const { socket, peer } = await pair();
  const arrived = received(peer);
  const many = Array.from({ length: 3000 }, (_, i) => Buffer.from(`${i},`));
  const long = 'ü'.repeat(100_000);
  await socket.write('ascii ');
  await socket.write(['é', '🌊', 'x'.repeat(100)]);
  await socket.write(['mixed', Uint8Array.of(0x21), '']);
  await socket.write(many);
  await socket.end(long);
  expect(String(await arrived)).toBe(`ascii é🌊${'x'.repeat(100)}mixed!${many.join('')}${long}`);
});

test('bytes made in another context are accepted', async () => {
  const { socket, peer } = await pair();
  const foreign = runInNewContext('new Uint8Array([104, 105])');
  await socket.write(foreign);
  expect(String((await once(peer, 'data'))[0])).toBe('hi');
  peer.write('yo');
  expect(await socket.readSome([foreign])).toBe(2);
  expect([...foreign]).toEqual([121, 111]);
});

test('writes that wait for a slow reader never interleave', async () => {
  const { socket, peer } = await pair();
  const big = [1, 2, 3].map((fill) => Buffer.alloc(FLOOD / 4, fill));
  const texts = Array.from({ length: 2000 }, (_, i) => `${i}`.padEnd(10_000, '.'));
  const messages = [...texts, big[0], 'between', big[1], big[2]];
  const written = Promise.all([...messages.map((data) => socket.write(data)), socket.end()]);
  const arrived = await received(peer);
  await written;
  expect(digest(arrived)).toBe(digest(Buffer.concat(messages.map((data) => Buffer.from(data)))));
});

test('writeSome gives what the system took', async () => {
  const { socket, peer } = await pair();
  const count = await socket.writeSome(Buffer.alloc(FLOOD));
  expect(count).toBeLessThan(FLOOD);
  const arrived = received(peer);
  await socket.end();
  expect((await arrived).length).toBe(count);
});

test('after the peer half-closes, the reply still arrives', async () => {
  const { socket, peer } = await pair();
  peer.end('question');
  const buffer = Buffer.alloc(64);
  expect(await socket.readSome(buffer)).toBe(8);
  expect(await socket.readSome(buffer)).toBe(0);
  expect(await socket.readSome(buffer)).toBe(0);
  await socket.end('answer');
  expect(String(await received(peer))).toBe('answer');
});

test('nothing follows end, which may be repeated', async () => {
  const { socket } = await pair();
  await socket.end();
  await socket.end();
  expect((await rejection(socket.write('more'))).code).toBe('CLOSED');
});

test('a cancelled read has taken nothing', async () => {
  const { socket, peer } = await pair();
  const unused = Buffer.alloc(4);
  expect((await rejection(timeout(1, () => socket.readSome(unused)))).code).toBe('TIMEOUT');
  peer.write('kept');
  const buffer = Buffer.alloc(4);
  await socket.readSome(buffer);
  expect([String(buffer), unused]).toEqual(['kept', Buffer.alloc(4)]);
});

test('a cancelled write says how much went, and the next one goes on', async () => {
  const { socket, peer } = await pair();
  const error = await rejection(timeout(1, () => socket.write(Buffer.alloc(FLOOD))));
  expect(error.code).toBe('TIMEOUT');
  const [arrived] = await Promise.all([received(peer), socket.end('!')]);
  expect(error.transferred).toBeGreaterThan(0);
  expect([arrived.length, arrived.at(-1)]).toEqual([error.transferred + 1, 0x21]);
});

test('after a cancelled end, the rest can be written', async () => {
  const { socket, peer } = await pair();
  const { transferred } = await rejection(timeout(1, () => socket.end(Buffer.alloc(FLOOD))));
  const [arrived] = await Promise.all([received(peer), socket.write('re'), socket.end('st')]);
  expect(String(arrived.subarray(transferred))).toBe('rest');
  expect((await rejection(socket.write('more'))).code).toBe('CLOSED');
});

test('a cancelled task writes nothing', async () => {
  const { socket, peer } = await pair();
  let refusal: any;
  await spawn(async () => {
    await rejection(socket.readSome(Buffer.alloc(1)));
    refusal = await rejection(socket.write('never'));
  }).cancel();
  await socket.end();
  expect(refusal).toMatchObject({ code: 'CANCELED', transferred: 0 });
  expect((await received(peer)).length).toBe(0);
});

test('close settles a waiting read and waiting writes', async () => {
  const { socket } = await pair();
  const waiting = [
    socket.readSome(Buffer.alloc(1)),
    socket.write(Buffer.alloc(FLOOD)),
    socket.write('queued'),
  ].map(rejection);
  await socket.close();
  await socket.close();
  const [read, first, second] = await Promise.all(waiting);
  expect([read.code, first.code, second.code]).toEqual(['CLOSED', 'CLOSED', 'CLOSED']);
  expect([first.transferred > 0, second.transferred]).toEqual([true, 0]);
  expect((await rejection(socket.readSome(Buffer.alloc(1)))).code).toBe('CLOSED');
});

test('a socket is tried at once, though its reactor has had no time to look at it', async () => {
  const listener = await ownListener();
  for (let i = 0; i < 200; i++) {
    const peer = await nodeClient(listener.address.port);
    await new Promise((done) => peer.write('early', done));
    const socket = await listener.accept();
    const calls = Promise.all([socket.writeSome('prompt'), socket.readSome(Buffer.alloc(8))]);
    await socket.close();
    expect(await calls).toEqual([6, 5]);
    peer.destroy();
  }
});

test('a second read at once is refused, and the first is unharmed', async () => {
  const { socket, peer } = await pair();
  const first = socket.readSome(Buffer.alloc(4));
  expect((await rejection(socket.readSome(Buffer.alloc(4)))).code).toBe('BUSY');
  peer.write('ab');
  expect(await first).toBe(2);
});

test.each([
  ['alone', (buffer: Uint8Array) => buffer],
  ['in a list', (buffer: Uint8Array) => [buffer]],
])('a buffer detached under a read, %s, is an error and loses nothing', async (_, wrap) => {
  const { socket, peer } = await pair();
  const buffer = new Uint8Array(128);
  const read = rejection(socket.readSome(wrap(buffer)));
  const moved = detach(buffer);
  peer.write('data');
  expect((await read).message).toMatch(/detached/);
  expect(moved).toEqual(new Uint8Array(128));
  expect(await socket.readSome(Buffer.alloc(8))).toBe(4);
});

test('a buffer detached under a write is an error', async () => {
  const { socket, peer } = await pair();
  const buffer = new Uint8Array(FLOOD);
  const write = rejection(socket.write(buffer));
  detach(buffer);
  peer.resume();
  expect((await write).message).toMatch(/detached/);
});

test('a reset names the operation and the peer', async () => {
  const { socket, peer } = await pair();
  const name = `127.0.0.1:${peer.localPort}`;
  const read = rejection(socket.readSome(Buffer.alloc(1)));
  peer.resetAndDestroy();
  expect(await read).toMatchObject({
    code: 'ECONNRESET',
    message: expect.stringContaining(`could not read from ${name}`),
  });
  expect(await rejection(socket.write('x'))).toMatchObject({ code: 'EPIPE', transferred: 0 });
});

test('a reset that a write meets first does not pass a cut line off as whole', async () => {
  const { socket, peer } = await pair();
  await new Promise((done) => peer.write('pay 10', done));
  await once(peer.resetAndDestroy(), 'close');
  await rejection(socket.write(Buffer.alloc(FLOOD)));
  expect((await rejection(lines(socket).next())).code).toBe('ECONNRESET');
});

test('a read after a reset is no clean end', async () => {
  const { socket, peer } = await pair();
  peer.resetAndDestroy();
  expect((await rejection(readAll(socket))).code).toBe('ECONNRESET');
  expect((await rejection(readAll(socket))).code).toBe('ECONNRESET');
});

test('a wrong argument fails that call alone', async () => {
  const { socket, peer } = await pair();
  expect(await rejection(socket.write(['a', 5] as any))).toBeInstanceOf(TypeError);
  expect(await rejection(socket.write(undefined as any))).toBeInstanceOf(TypeError);
  expect(await rejection(socket.readSome('text' as any))).toBeInstanceOf(TypeError);
  await socket.end('fine');
  expect(String(await received(peer))).toBe('fine');
});
