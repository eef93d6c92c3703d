import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import * as io from '../../src/io/index.js';
import { seeded } from '../fixtures/peers.js';

const flat = (buffers: io.BufferSequence) => Buffer.concat([buffers].flat());

function cut(bytes: Buffer, random: (bound: number) => number) {
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1)!.length) {
    pieces.push(bytes.subarray(at, at + random(6)));
  }
  return pieces;
}

test('the helpers treat any sequence as its bytes in a row', () => {
  const random = seeded(1);
  for (let round = 0; round < 500; round++) {
    const bytes = Buffer.from(Array.from({ length: random(30) }, () => random(256)));
    const pieces = cut(bytes, random);
    const [a, b] = [random(35), random(35)];
    expect(io.bufferSize(pieces)).toBe(bytes.length);
    expect(flat(io.bufferSlice(pieces, a, b))).toEqual(bytes.subarray(a, b));
    expect(flat(io.bufferPrefix(pieces, a))).toEqual(bytes.subarray(0, a));
    expect(flat(io.bufferSuffix(pieces, a))).toEqual(bytes.subarray(Math.max(0, bytes.length - a)));
    const target = Buffer.alloc(b);
    const count = io.bufferCopy(cut(target, random), pieces);
    expect(target.subarray(0, count)).toEqual(bytes.subarray(0, b));
  }
});

test('slices are views, also of bytes from another context', () => {
  const foreign = runInNewContext('new Uint8Array(4)');
  io.bufferCopy(io.bufferSlice([foreign], 1, 3), 'xyz');
  expect([...foreign]).toEqual([0, 120, 121, 0]);
  expect(() => io.bufferSize(['text'] as never)).toThrow(TypeError);
  expect(() => io.bufferSlice(foreign, -1)).toThrow(RangeError);
});

test('a cursor hands out a long list a window at a time', () => {
  const bytes = Buffer.from(Array.from({ length: 9000 }, (_, i) => i));
  const cursor = new io.BufferCursor(cut(bytes, seeded(2)));
  expect(cursor.window().length).toBeLessThanOrEqual(1024);
  expect(() => cursor.consume(9001)).toThrow(/9001 bytes is more than the 9000/);
  while (!cursor.done) {
    expect(flat(cursor.window(100))).toEqual(bytes.subarray(cursor.consumed).subarray(0, 100));
    cursor.consume(Math.min(77, cursor.remaining));
  }
  expect([cursor.consumed, cursor.window()]).toEqual([9000, []]);
});

const kinds = [io.FlatDynamicBuffer, io.CircularDynamicBuffer];

test.each(kinds)('%o is a queue of bytes, growing or in given memory', (Kind) => {
  const random = seeded(3);
  for (const buffer of [new Kind({ maxSize: 50 }), new Kind(new Uint8Array(50))]) {
    let model = Buffer.alloc(0);
    for (let step = 0; step < 3000; step++) {
      const wanted = random(30);
      if (model.length + wanted > 50) {
        expect(() => buffer.prepare(wanted)).toThrow(expect.objectContaining({ code: 'LIMIT' }));
      }
      const fresh = Buffer.from(Array.from({ length: wanted }, () => random(256)));
      const room = buffer.prepare(Math.min(wanted, 50 - model.length));
      expect(io.bufferSize(room)).toBe(Math.min(wanted, 50 - model.length));
      const dropped = random(model.length + 1);
      buffer.consume(dropped);
      const added = random(io.bufferCopy(room, fresh) + 1);
      buffer.commit(added);
      model = Buffer.concat([model.subarray(dropped), fresh.subarray(0, added)]);
      expect(flat(buffer.data()).equals(model)).toBe(true);
    }
    expect(buffer.capacity).toBeLessThanOrEqual(50);
  }
});

test.each(kinds)('%o refuses counts that it does not have', (Kind) => {
  const buffer = new Kind();
  buffer.prepare(4);
  expect(() => buffer.commit(5)).toThrow(RangeError);
  buffer.commit(2);
  expect(() => buffer.commit(1)).toThrow(RangeError);
  expect(() => buffer.consume(3)).toThrow(RangeError);
  expect(() => buffer.prepare(NaN)).toThrow(RangeError);
  expect(() => new Kind({ capacity: 2, maxSize: 1 })).toThrow(RangeError);
  expect([buffer.size, buffer.maxSize]).toEqual([2, 2 ** 26]);
});

test('a circular buffer wraps rather than moves', () => {
  const memory = Buffer.from('....');
  const ring = new io.CircularDynamicBuffer(memory);
  ring.commit(io.bufferCopy(ring.prepare(3), 'abc'));
  ring.consume(2);
  ring.commit(io.bufferCopy(ring.prepare(3), 'def'));
  expect([ring.data().map(String), String(memory)]).toEqual([['cd', 'ef'], 'efcd']);
});
