import { expect, test } from 'vitest';
import * as io from '../../src/io/index.js';
import * as kit from '../../src/testing/index.js';
import { rejection } from '../fixtures/peers.js';

test('bufgrind gives every cut, and always the last', () => {
  const cuts = (step?: number) => [...kit.bufgrind('abc', step)].map((cut) => cut.join('|'));
  expect(cuts()).toEqual(['|abc', 'a|bc', 'ab|c', 'abc|']);
  expect(cuts(2)).toEqual(['|abc', 'ab|c', 'abc|']);
  expect([...kit.bufgrind('')]).toHaveLength(1);
  expect(() => kit.bufgrind('abc', 0)).toThrow(RangeError);
});

test('fuse fails each check in turn, whether the error is handled, wrapped or let out', async () => {
  const reached: number[] = [];
  const runs = await kit.fuse((f) => {
    reached.push(0);
    for (const handle of [
      () => {},
      (cause: unknown) => {
        throw new Error('wrapped', { cause });
      },
    ]) {
      try {
        f.check();
        reached[f.run - 1]!++;
      } catch (error) {
        handle(error);
      }
    }
    f.check();
  });
  expect([runs, reached]).toEqual([4, [1, 1, 2, 2]]);
});

test('fuse passes on any other error, and gives up on a body that never passes', async () => {
  const buggy = kit.fuse(async (f) => {
    f.check();
    await io.write(new kit.MockWriteStream({ fuse: f }), 'x').catch(() => JSON.parse('{'));
  });
  expect(await rejection(buggy)).toMatchObject({ name: 'SyntaxError', fuseRun: 2 });
  const endless = kit.fuse(
    (f) => {
      for (;;) f.check();
    },
    { maxRuns: 5 },
  );
  expect((await rejection(endless)).code).toBe('LIMIT');
});

test('a mock cuts operations short, shows a mismatch and reports what is left', async () => {
  const mock = new kit.MockStream('abc\xff', { maxReadSize: 2, maxWriteSize: 3 });
  mock.expect('PING\r\n');
  expect([await mock.readSome(Buffer.alloc(9)), await mock.writeSome('PING')]).toEqual([2, 3]);
  const error = await rejection(mock.write('K\r\n'));
  expect(error).toMatchObject({ code: 'MISMATCH', transferred: 0 });
  expect(error.message).toMatch(/byte 3 .*\n.*"G\\r\\n"\n.*"K\\r\\n"/);
  expect(() => mock.verify()).toThrow('3 bytes were provided and not read: "c\\xc3\\xbf"');
  await io.readToEnd(mock);
  expect(() => mock.verify()).toThrow('3 bytes were expected and not written');
  await mock.end('G\r\nmore');
  mock.verify();
  expect(mock.output.text).toBe('PING\r\nmore');
  await mock.close();
  expect((await rejection(mock.readSome(Buffer.alloc(1)))).code).toBe('CLOSED');
});

test("a mock's own methods start with what was read ahead", async () => {
  const [stream, source] = [new kit.MockReadSource('a;bc'), new kit.MockBufferSource('a;bc')];
  await Promise.all([io.readUntil(stream, ';'), io.readUntil(source, ';')]);
  const rest = Buffer.alloc(2);
  await stream.read(rest);
  expect([String(rest), (await source.pull()).join('')]).toEqual(['bc', 'bc']);
});

test.each<[string, (mock: kit.MockReadSource) => io.Input]>([
  ['fills a list', (mock) => ({ readSome: (b) => mock.readSome([b].flat().slice(0, 1)) })],
  ['one at a time', (mock) => ({ readSome: async (b) => (await mock.readSome(b)) + 1 })],
  ['EOF', (mock) => ({ readSome: (b) => mock.readSome(b), read: mock.readSome.bind(mock) })],
  ['same bytes', (mock) => ({ consume() {}, pull: async () => [await io.readToEnd(mock)] })],
])('the read check finds a stream that breaks "%s"', async (rule, spoil) => {
  const checking = kit.checkReadContract((bytes) => spoil(new kit.MockReadSource(bytes)));
  expect(await rejection(checking)).toMatchObject({
    code: 'CONTRACT',
    message: expect.stringContaining(rule),
  });
});

test('the read check finds a stream that hangs, and one that allows two reads', async () => {
  const hanging = { readSome: () => new Promise<number>(() => {}) };
  await expect(kit.checkReadContract(() => hanging, { timeout: 1 })).rejects.toThrow('timed out');
  const idle = () => ({ stream: { readSome: async () => 0 }, deliver() {} });
  await expect(kit.checkReadContract(io.fromBytes, { idle })).rejects.toThrow(
    'second read was not',
  );
});

test('the write check finds interleaving, a write after the end and a kept buffer', async () => {
  const checking = kit.checkWriteContract(() => {
    const kept: Uint8Array[] = [];
    const stream: io.WriteSink = {
      async writeSome(data) {
        const window = new io.BufferCursor(data).window(1000);
        kept.push(...window);
        return io.bufferSize(window);
      },
      async write(data) {
        const cursor = new io.BufferCursor(data);
        while (!cursor.done) cursor.consume(await stream.writeSome(cursor.window()));
      },
      end: (data = []) => stream.write(data),
    };
    return { stream, written: () => Buffer.concat(kept) };
  });
  expect((await rejection(checking)).message).toMatch(/keeps no buffer[^]*one piece[^]*may follow/);
});
