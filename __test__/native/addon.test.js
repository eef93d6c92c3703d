import { createHook } from 'node:async_hooks';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import * as layout from '../../dist/native/layout.js';
import * as addon from '../../index.js';
import { connect, listen } from 'millrace/net';
import { driver, hold, release, startJob } from '../../dist/native/driver.js';
import { scratch } from './scratch.js';

const invalid = { code: 'EINVAL' };

function detached() {
  const bytes = new Uint8Array(256);
  structuredClone(bytes, { transfer: [bytes.buffer] });
  return bytes;
}

/** The handle of a connected socket that no TypeScript wrapper knows. */
async function rawSocket(t) {
  const listener = await listen();
  const handle = addon.socketConnect(driver(), '127.0.0.1', listener.address.port);
  const peer = await listener.accept();
  t.teardown(() => Promise.all([listener.close(), peer.close()]));
  return handle;
}

test('both halves agree on every constant of the layouts', (t) => {
  const unsigned = Object.entries(layout).map(([name, value]) => [name, value >>> 0]);
  t.deepEqual(Object.fromEntries(unsigned), { ...addon.layout() });
});

test('the reactor is the one that was asked for', (t) => {
  const onLoop = process.platform !== 'win32' && process.env.MILLRACE_REACTOR !== 'thread';
  t.is(addon.driverIsOnLoop(driver()), onLoop);
});

test('a stale or forged handle is an error', async (t) => {
  const handle = await rawSocket(t);
  addon.socketClose(driver(), handle);
  const listener = await listen();
  const reuser = await connect(listener.address);
  for (const stale of [handle, 0, -1, 2 ** 31 - 1, NaN]) {
    t.throws(() => addon.socketTransfer(driver(), false)(stale, new Uint8Array(1), 0, 1), invalid);
    t.throws(() => addon.socketClose(driver(), stale), invalid);
  }
  t.throws(() => addon.driverDrain(12_345, new Uint8Array(64)), invalid);
  const parser = addon.parserOpen(100, 1);
  addon.parserClose(parser);
  t.throws(() => addon.parserParse(parser, new Uint8Array(1), 0, 1, new Int32Array(64)), invalid);
  t.throws(() => addon.parserClose(parser), invalid);
  await Promise.all([listener.close(), reuser.close()]);
});

test('a range outside a buffer, or what is not bytes, is an error', async (t) => {
  const handle = await rawSocket(t);
  const bytes = new Uint8Array(8);
  const ranges = [
    [0, 9],
    [5, 4],
    [-1, 4],
    [0.5, 4],
    [0, NaN],
    [0, Infinity],
    [2 ** 32, 2 ** 32 + 1],
  ];
  const wrong = [detached(), new Uint16Array(8), new ArrayBuffer(8), 'text', null];
  for (const transfer of [false, true].map((write) => addon.socketTransfer(driver(), write))) {
    for (const range of ranges) t.throws(() => transfer(handle, bytes, ...range), invalid);
    t.throws(() => transfer(), invalid);
    for (const value of wrong) t.throws(() => transfer(handle, value, 0, 4), invalid);
  }
  t.throws(() => addon.socketWriteMany(driver(), handle, [bytes, 'text']), invalid);
  addon.socketClose(driver(), handle);
});

test('a getter that detaches an earlier buffer of a list cannot expose its memory', async (t) => {
  const handle = await rawSocket(t);
  const first = new Uint8Array(4096);
  const list = Object.defineProperty([first], 1, {
    get() {
      if (first.length > 0) structuredClone(first, { transfer: [first.buffer] });
      return Uint8Array.of(1);
    },
  });
  let count;
  // The other reactor may not yet have seen that the socket is writable.
  while ((count = addon.socketWriteMany(driver(), handle, list)) === -1)
    await new Promise(setImmediate);
  t.is(count, 1);
  addon.socketClose(driver(), handle);
});

test('the parser takes no memory that could change under it', (t) => {
  const parser = addon.parserOpen(100, 1);
  const memory = new ArrayBuffer(256);
  const tape = new Int32Array(64);
  const shared = new Uint8Array(new SharedArrayBuffer(8));
  t.throws(() => addon.parserParse(parser, shared, 0, 8, tape), { message: /shared/ });
  t.throws(() => addon.parserParse(parser, new Uint8Array(memory), 0, 8, new Int32Array(memory)), {
    message: /overlaps/,
  });
  t.throws(() => addon.parserParse(parser, new Uint8Array(8), 0, 8, new Int32Array(2)), invalid);
  t.throws(() => addon.parserParse(parser, detached(), 0, 8, tape), invalid);
  addon.parserClose(parser);
});

test('text is framed whole or not at all, whatever the estimate and the room', (t) => {
  const text = 'aé日🌊';
  const expected = `$10\r\n${text}\r\n`;
  for (const estimate of [0, 5, 10, 5000]) {
    for (let room = 0; room < 40; room++) {
      const buffer = Buffer.alloc(3 + room);
      try {
        const size = addon.writeBulkText(buffer, 3, text, estimate);
        t.is(buffer.toString('utf8', 0, 3 + size), `\0\0\0${expected}`);
      } catch (error) {
        t.true(room < 24 && error.code === 'EINVAL', `${error} with room for ${room}`);
      }
    }
  }
});

test('an async hook may call the addon while a driver is being opened', (t) => {
  const [existing, answers] = [driver(), []];
  const hook = createHook({ init: () => answers.push(addon.driverIsOnLoop(existing)) }).enable();
  addon.driverOpen(() => {}, false);
  hook.disable();
  t.deepEqual(answers, [addon.driverIsOnLoop(existing)]);
});

test('a read of a file takes a bounded step, however much is asked for', async (t) => {
  const path = join(scratch(t), 'long');
  writeFileSync(path, Buffer.alloc(2 << 20));
  const file = addon.fileAdd(driver());
  const job = (start) =>
    new Promise((resolve) => startJob(start, (ok, payload) => resolve([ok, payload.length])));
  const refused = { write: false, append: false, create: false, exclusive: false, truncate: false };
  const how = { read: true, mode: 0, ...refused };
  hold();
  t.teardown(release);
  await job((token) => addon.fileOpen(driver(), file, token, path, how));
  t.deepEqual(await job((token) => addon.fileRead(driver(), file, token, 0, -1)), [true, 1 << 20]);
  await job((token) => addon.fileClose(driver(), file, token));
});
