import test from 'ava';
import { fromBytes, pushTo, readToEnd, readUntil } from 'millrace/io';
import {
  bufgrind,
  checkReadContract,
  checkWriteContract,
  fuse,
  MockBufferSource,
  MockWriteSink,
} from 'millrace/testing';
import { node } from './task-process.js';

test('the built testing kit takes every error path of pushTo', async (t) => {
  const runs = await fuse(async (f) => {
    const output = new MockWriteSink({ fuse: f, maxWriteSize: 2 });
    const moving = pushTo(new MockBufferSource('abcd', { fuse: f }), output);
    t.is(await moving.catch((error) => error.transferred), output.data.length);
  });
  t.is(runs, 5);
});

test('a delimiter is found at every split', async (t) => {
  for (const [head, tail] of bufgrind('a\r\nb')) {
    const input = new MockBufferSource([head, tail], { maxReadSize: head.length || 1 });
    t.is(`${await readUntil(input, '\r\n')}|${await readToEnd(input)}`, 'a\r\n|b');
  }
});

test('the contract checks pass a sound stream, and fail one that loses bytes', async (t) => {
  const options = { timeout: 60_000 };
  t.not((await checkReadContract(fromBytes, options)).length, 0);
  const lossy = () => ({ stream: new MockWriteSink(), written: () => Buffer.alloc(0) });
  await t.throwsAsync(checkWriteContract(lossy, options), { code: 'CONTRACT' });
});

const outputs = {
  'buffer-composition': [
    '17 bytes in 3 pieces',
    'bytes 5 to 12: lo, |buf',
    'the last 3: rs!',
    'window: Hello,',
    'window:  |buffe',
    'window: rs!',
    'read back 15 bytes: Hello, buffers!',
  ],
  'mock-stream-testing': [
    'It is right at each of 8 splits.',
    'A reply that is cut short is EOF.',
    'It passes on a failure at each of 5 points.',
  ],
  'any-stream-echo': ['Hello, mock!', 'Hello, socket!'],
  'custom-dynamic-buffer': [
    'full after 24 bytes: Water tu|rns the |wheel th',
    'then 19 more: th|at turns| the sto|ne.',
  ],
  'stream-pipeline': ['1. ERROR: NO WATER', '2. ERROR: WHEEL STUCK', '41 bytes came out.'],
};

for (const [name, lines] of Object.entries(outputs)) {
  test(`the ${name} example prints what it should`, async (t) => {
    const end = await node(t, [`build/examples/${name}/main.js`]).ended;
    t.deepEqual(end, { code: 0, stdout: `${lines.join('\n')}\n`, stderr: '' });
  });
}
