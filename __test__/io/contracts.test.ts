import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import * as io from '../../src/io/index.js';
import * as kit from '../../src/testing/index.js';
import { pair } from '../fixtures/pair.js';
import { received } from '../fixtures/peers.js';

const same = <T>(stream: T) => stream;
const inputs = [kit.MockReadStream, kit.MockReadSource, kit.MockBufferSource, kit.MockStream];
const outputs = [kit.MockWriteStream, kit.MockWriteSink, kit.MockBufferSink];

/** Checks the input that `make` gives, both when its bytes are there and when they come later. */
async function checkReader(make: () => Promise<kit.IdleInput> | kit.IdleInput) {
  const open = async (bytes: Buffer) => {
    const { stream, deliver } = await make();
    deliver(bytes);
    return stream;
  };
  expect(await kit.checkReadContract(open, { idle: make, timeout: 50_000 })).toContain(
    'a cancelled read ends, and has taken nothing',
  );
}

async function checkWriter(make: () => Promise<kit.ObservedOutput> | kit.ObservedOutput) {
  expect((await kit.checkWriteContract(make, { timeout: 50_000 })).length).toBeGreaterThan(3);
}

function fed(
  mock: InstanceType<(typeof inputs)[number]>,
  encode: (bytes: Buffer) => Buffer = same,
) {
  return (bytes: Buffer) => {
    mock.provide(encode(bytes));
    mock.finish();
  };
}

test.each(inputs)('%o keeps its contract, as it is and lifted', async (Mock) => {
  for (const lift of [same<io.Input>, io.toReadSource, io.toBufferSource]) {
    await checkReader(() => {
      const mock = new Mock([], { open: true, maxReadSize: 999 });
      return { stream: lift(mock), deliver: fed(mock) };
    });
  }
});

test.each(outputs)('%o keeps its contract, as it is and lifted', async (Mock) => {
  for (const lift of [same<io.Output>, io.toWriteSink, io.toBufferSink]) {
    await checkWriter(() => {
      const mock = new Mock({ maxWriteSize: 999 });
      return { stream: lift(mock), written: () => mock.data };
    });
  }
});

test('a socket keeps its contracts', async () => {
  await checkReader(async () => {
    const { socket, peer } = await pair();
    return { stream: socket, deliver: (bytes) => peer.end(bytes) };
  });
  await checkWriter(async () => {
    const { socket, peer } = await pair();
    const all = received(peer);
    return { stream: socket, written: () => all };
  });
});

test.each([
  ['Node', io.fromNodeReadable, io.fromNodeWritable],
  [
    'Web',
    (stream: Readable) => io.fromWebReadable(Readable.toWeb(stream)),
    (stream: Writable) => io.fromWebWritable(Writable.toWeb(stream)),
  ],
])('the adapters from %s streams keep their contracts', async (_name, reader, writer) => {
  await checkReader(() => {
    const through = new PassThrough();
    return { stream: reader(through), deliver: (bytes) => through.end(bytes) };
  });
  await checkWriter(() => {
    const through = new PassThrough();
    const all = buffer(through).catch(() => Buffer.alloc(0));
    return { stream: writer(through), written: () => all };
  });
});

test('the compression streams and fromBytes keep their contracts', async () => {
  expect(await kit.checkReadContract(io.fromBytes, { timeout: 50_000 })).toHaveLength(12);
  await checkReader(() => {
    const mock = new kit.MockReadStream([], { open: true });
    return { stream: io.decompressSource('gzip', mock), deliver: fed(mock, gzipSync) };
  });
  await checkWriter(() => {
    const mock = new kit.MockWriteStream();
    return { stream: io.compressSink('gzip', mock), written: () => gunzipSync(mock.data) };
  });
});
