import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { sleep, spawn } from '../../src/index.js';
import { lines, startTls } from '../../src/net/index.js';
import { bufgrind, mocketPair, socketPair, type MocketOptions } from '../../src/testing/index.js';
import { ca, localhost } from '../fixtures/certificates.js';
import { owned, readAll } from '../fixtures/pair.js';
import { rejection } from '../fixtures/peers.js';

async function mocked(options?: MocketOptions) {
  const [mocket, peer] = await mocketPair(options);
  return [owned(mocket), owned(peer)] as const;
}

test('each socketPair is joined to its own other end', async () => {
  const pairs = await Promise.all(Array.from({ length: 50 }, socketPair));
  for (const [i, [a, b]] of pairs.entries()) {
    await Promise.all([owned(a).end(`a${i}`), owned(b).end(`b${i}`)]);
    expect([await readAll(a), await readAll(b)].map(String)).toEqual([`b${i}`, `a${i}`]);
  }
});

test('a cancelled task makes no pair', async () => {
  let refusal: any;
  await spawn(async () => {
    await rejection(sleep(Infinity));
    refusal = await rejection(socketPair());
  }).cancel();
  expect(refusal.code).toBe('CANCELED');
});

test('what is provided is read before what the peer sent, and is a copy', async () => {
  const [mocket, peer] = await mocked();
  await peer.end('three');
  const bytes = Buffer.from('two ');
  mocket.provide('one ');
  mocket.provide(['', bytes]);
  bytes.fill(0);
  expect(String(await readAll(mocket))).toBe('one two three');
});

test('provide wakes a read that is waiting', async () => {
  const [mocket] = await mocked();
  const line = lines(mocket).next();
  mocket.provide('late\n');
  expect((await line).value).toBe('late');
});

test('what is expected is checked however it is split, and only the rest reaches the peer', async () => {
  for (const [head, tail] of bufgrind(Buffer.from('PING more'))) {
    const [mocket, peer] = await mocked();
    mocket.expect('PI');
    mocket.expect('NG');
    await mocket.write(head);
    await mocket.end(tail);
    expect(String(await readAll(peer))).toBe(' more');
  }
});

test.each([1, Infinity])('a mismatch shows both sides, with writes of %d', async (maxWriteSize) => {
  const [mocket, peer] = await mocketPair({ maxWriteSize });
  owned(peer);
  mocket.expect('GET a\r\n');
  const error = await rejection(mocket.write(['GET ', Uint8Array.of(0xff, 0), '\r\n']));
  expect(error.code).toBe('MISMATCH');
  expect(error.message).toMatch(/at byte 4.*\n.*a\\r\\n"\n.*\\xff\\x00\\r\\n"$/);
  expect((await rejection(mocket.close())).code).toBe('MISMATCH');
});

test('close reports what is left, once, and closes all the same', async () => {
  const [mocket, peer] = await mocked();
  mocket.provide('unread');
  mocket.expect('x'.repeat(1000));
  expect((await rejection(mocket.close())).message).toMatch(
    /6 bytes were provided and not read: "unread", and 1000 bytes were expected and not written: "x{48}"\.\.\.$/,
  );
  await mocket.close();
  expect(await readAll(peer)).toHaveLength(0);
  expect(() => mocket.provide('more')).toThrow(/closed/);
});

test('the caps cut reads and writes short, scripted or not', async () => {
  const [mocket, peer] = await mocked({ maxReadSize: 3, maxWriteSize: 2 });
  mocket.provide('abcd');
  await peer.end('efghi');
  const counts = [];
  for (let i = 0; i < 5; i++)
    counts.push(await mocket.readSome([Buffer.alloc(2), Buffer.alloc(9)]));
  expect(counts).toEqual([3, 1, 3, 2, 0]);
  expect(await mocket.writeSome(['1', '234'])).toBe(2);
  await mocket.write('34567');
  await mocket.end();
  expect(String(await readAll(peer))).toBe('1234567');
});

test.each([
  [1, false],
  [1, true],
  [7, false],
  [4097, true],
])('TLS survives ciphertext in pieces of %d, with isServer %s', async (size, isServer) => {
  const [mocket, peer] = await mocked({ maxReadSize: size, maxWriteSize: size });
  const [client, server] = isServer ? [peer, mocket] : [mocket, peer];
  const ends = await Promise.all([
    startTls(client, { ca }),
    startTls(server, { isServer: true, ...localhost }),
  ]);
  const message = randomBytes(20_000);
  const [first, second] = await Promise.all([
    ...ends.map(readAll),
    ...ends.map((end) => end.end(message)),
  ]);
  expect([message.equals(first!), message.equals(second!)]).toEqual([true, true]);
});

test('a damaged record is an error, after the plaintext that came before it', async () => {
  const [mocket, peer] = await mocked();
  const [near, far] = await Promise.all([
    startTls(mocket, { ca }),
    startTls(peer, { isServer: true, ...localhost }),
  ]);
  await far.write('ab');
  expect(await near.readSome(Buffer.alloc(1))).toBe(1);
  mocket.provide([Uint8Array.of(23, 3, 3, 0, 32), Buffer.alloc(32)]);
  expect(await near.readSome(Buffer.alloc(8))).toBe(1);
  for (let i = 0; i < 2; i++) expect((await rejection(readAll(near))).code).toBe('PROTOCOL');
  expect((await rejection(readAll(far))).message).toMatch(/BadRecordMac/);
});

test('wrong arguments are named', async () => {
  await expect(mocketPair({ maxReadSize: 0 })).rejects.toThrow(/maxReadSize/);
  await expect(mocketPair({ maxRead: 1 } as any)).rejects.toThrow(/unknown option/);
  const [mocket] = await mocked();
  expect(() => mocket.expect(5 as any)).toThrow(/expected text, bytes/);
});
