import { writeFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openFile, readToEnd } from '../../src/io/index.js';
import { connect, listen, type Socket } from '../../src/net/index.js';
import {
  checkReadContract,
  checkWriteContract,
  mocketPair,
  socketPair,
} from '../../src/testing/index.js';
import { owned, scratch } from '../fixtures/pair.js';
import { tlsPair } from '../fixtures/tls-peers.js';

const patient = { timeout: 50_000 };
/** A rule may close its stream before the other end is done. */
const ignore = () => {};

const pairs: Record<string, () => Promise<readonly Socket[]>> = {
  TCP: socketPair,
  TLS: () => tlsPair(),
  mocket: () => mocketPair({ maxReadSize: 100, maxWriteSize: 1000 }),
  async Unix() {
    const listener = owned(await listen({ path: join(scratch(), 's') }));
    return Promise.all([connect(listener.address), listener.accept()]);
  },
};

describe.each(Object.keys(pairs))('a %s socket', (kind) => {
  const open = async () => (await pairs[kind]()).map(owned);

  test('keeps the contract of reading', async () => {
    const idle = async () => {
      const [stream, peer] = await open();
      return { stream, deliver: (bytes: Buffer) => void peer.end(bytes).catch(ignore) };
    };
    const holding = async (bytes: Buffer) => {
      const { stream, deliver } = await idle();
      deliver(bytes);
      return stream;
    };
    expect(await checkReadContract(holding, { idle, ...patient })).not.toEqual([]);
  });

  test('keeps the contract of writing', async () => {
    const observed = async () => {
      const [stream, peer] = await open();
      const written = readToEnd(peer);
      written.catch(ignore);
      return { stream, written: () => written };
    };
    expect(await checkWriteContract(observed, patient)).not.toEqual([]);
  });
});

test('a file keeps both contracts', async () => {
  const holding = (bytes: Buffer) => {
    const path = join(scratch(), 'file');
    writeFileSync(path, bytes);
    return openFile(path);
  };
  const observed = async () => {
    const stream = await openFile(join(scratch(), 'file'), 'w');
    return { stream, written: () => readFileSync(stream.path) };
  };
  expect(await checkReadContract(holding, patient)).not.toEqual([]);
  expect(await checkWriteContract(observed, patient)).not.toEqual([]);
});
