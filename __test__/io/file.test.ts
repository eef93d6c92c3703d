import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { sleep, spawn } from '../../src/index.js';
import { lines, openFile, Path, readToEnd, readUntil, type FileFlags } from '../../src/io/index.js';
import { owned, readAll, scratch } from '../fixtures/pair.js';
import { rejection, seeded } from '../fixtures/peers.js';

/** Several native jobs' worth. */
const LARGE = randomBytes(5 * 1024 * 1024 + 17);

function existing(contents: string | Buffer) {
  const path = join(scratch(), 'fïle');
  writeFileSync(path, contents);
  return path;
}

const opened = async (contents: string | Buffer, flags?: FileFlags) =>
  owned(await openFile(existing(contents), flags));

test('a string, a file URL and a Path name the same file', async () => {
  const path = existing('one\r\ntwo');
  for (const name of [path, pathToFileURL(path), Path.fromNative(path)]) {
    const found = [];
    for await (const line of lines(owned(await openFile(name)))) found.push(line);
    expect(found).toEqual(['one', 'two']);
  }
});

test.each([
  // The flags; whether it reads; what "old" becomes after a write; the outcome for a missing file.
  ['r', true, 'EBADF', 'ENOENT'],
  ['r+', true, 'Xld', 'ENOENT'],
  ['w', false, 'X', 'X'],
  ['w+', true, 'X', 'X'],
  ['wx', false, 'EEXIST', 'X'],
  ['wx+', true, 'EEXIST', 'X'],
  ['a', false, 'oldX', 'X'],
  ['a+', true, 'oldX', 'X'],
  ['ax', false, 'EEXIST', 'X'],
  ['ax+', true, 'EEXIST', 'X'],
] as const)('flags %s', async (flags, reads, old, missing) => {
  const write = async (path: string) => {
    const file = owned(await openFile(path, flags));
    const read = await file.readSomeAt(0, Buffer.alloc(1)).catch((error) => error.code);
    expect(read !== 'EBADF').toBe(reads);
    await file.write('X');
    return readFileSync(path, 'utf8');
  };
  expect(await write(existing('old')).catch((error) => error.code)).toBe(old);
  expect(await write(join(scratch(), 'new')).catch((error) => error.code)).toBe(missing);
});

test('lists of any length and any kind of memory are gathered and scattered', async () => {
  const file = await opened('', 'w+');
  const many = Array.from({ length: 3000 }, (_, i) => `${i},`);
  const shared = new Uint8Array(new SharedArrayBuffer(2)).fill(0x21);
  await file.write(shared);
  await file.write([...many, '', 'é', LARGE, runInNewContext('new Uint8Array([63])')]);
  const expected = Buffer.concat([Buffer.from(`!!${many.join('')}é`), LARGE, Buffer.from('?')]);
  expect(readFileSync(file.path).equals(expected)).toBe(true);
  const pieces = [shared.fill(0), ...many.map(() => Buffer.alloc(3)), Buffer.alloc(0)];
  pieces.push(runInNewContext(`new Uint8Array(${expected.length - 9002})`));
  await file.readAt(0, pieces);
  expect(Buffer.concat(pieces).equals(expected)).toBe(true);
});

test('an early end is EOF with what was read, and a file that grows can be read on', async () => {
  const file = await opened('abc');
  const buffer = Buffer.alloc(5, '.');
  expect(await rejection(file.read(buffer))).toMatchObject({ code: 'EOF', transferred: 3 });
  expect([String(buffer), await file.readSome(buffer), await file.readSome([])]).toEqual([
    'abc..',
    0,
    0,
  ]);
  writeFileSync(file.path, 'de', { flag: 'a' });
  expect(String(await readAll(file))).toBe('de');
});

test('calls that are not awaited take effect in order, as a model says', async () => {
  const random = seeded(5);
  const file = await opened('', 'w+');
  let model = Buffer.alloc(0);
  let position = 0;
  const resize = (size: number) => (model = Buffer.concat([model, Buffer.alloc(size)], size));
  const put = (at: number, bytes: Buffer) =>
    bytes.copy(resize(Math.max(model.length, at + bytes.length)), at);
  const actual: Promise<unknown>[] = [];
  const expected: unknown[] = [];
  const check = (call: Promise<unknown>, value?: unknown) =>
    actual.push(call) && expected.push(value);
  for (let i = 0; i < 1500; i++) {
    const [at, bytes] = [random(200), Buffer.alloc(1 + random(40), i)];
    [
      () => check(file.write(bytes), void (position += put(position, bytes))),
      () => check(file.writeSomeAt(at, bytes), put(at, bytes)),
      () =>
        check(
          file.readSomeAt(at, bytes).then((count) => bytes.toString('hex', 0, count)),
          model.subarray(at, at + bytes.length).toString('hex'),
        ),
      () => check(file.seek(at), (position = at)),
      () => check(file.seek(3, 'current'), (position += 3)),
      () => check(file.seek(0, 'end'), (position = model.length)),
      () => check(file.truncate(at), void resize(at)),
      () => check(file.size(), model.length),
    ][random(8)]();
  }
  await Promise.all([file.sync(), file.sync({ dataOnly: true }), file.close()]);
  expect(await Promise.all(actual)).toEqual(expected);
  expect([readFileSync(file.path), file.position]).toEqual([model, position]);
});

test('what was read ahead is never skipped, and never outlives a seek', async () => {
  const file = await opened('one\ntwo\nthree\nfour\n', 'r+');
  const reader = lines(file);
  const next = async () => (await reader.next()).value;
  const buffer = Buffer.alloc(4);
  expect([await next(), file.position]).toEqual(['one', 4]);
  await file.read(buffer);
  expect([String(buffer), await next()]).toEqual(['two\n', 'three']);
  await file.write('FO');
  expect([await next(), await file.seek(-5, 'current'), await next()]).toEqual(['ur', 14, 'FOur']);
  void file.seek(4);
  const line = readUntil(file, '\n');
  expect((await rejection(file.seek(0))).code).toBe('BUSY');
  await line;
  expect(String(await readToEnd(file))).toBe('three\nFOur\n');
});

test('lines, cancelled again and again, gives every line once', async () => {
  const expected = Array.from({ length: 3000 }, (_, i) => `${i}`.padEnd(300, '.'));
  const file = await opened(expected.join('\n'));
  const reader = lines(file);
  const found: string[] = [];
  for (let round = 0; found.length < expected.length; round++) {
    const reading = spawn(async () => {
      for (let step; !(step = await reader.next()).done;) found.push(step.value);
    });
    for (let turns = round; turns > 0; turns--) await new Promise(setImmediate);
    await reading.cancel();
  }
  expect(found).toEqual(expected);
});

test('lines reports a file that cannot be read', async () => {
  const file = await opened('', 'w');
  expect((await rejection(lines(file).next())).code).toBe('EBADF');
  await file.close();
  expect((await rejection(lines(file).next())).code).toBe('CLOSED');
});

describe('cancellation', () => {
  test('reads cancelled at any moment lose and repeat nothing', async () => {
    const random = seeded(1);
    const file = await opened(LARGE);
    const copy = Buffer.alloc(LARGE.length);
    let [at, cancellations] = [0, 0];
    while (at < copy.length) {
      const room = copy.subarray(at, at + 1 + random(random(8) === 0 ? 1_500_000 : 20_000));
      const reading = spawn(async () => {
        const count = await (random(2) ? file.read(room) : file.readSome(room)).catch((error) => {
          cancellations++;
          expect(room.subarray(error.transferred).some(Boolean)).toBe(false);
          return error.transferred;
        });
        at += count;
      });
      for (let turns = random(4); turns > 0; turns--) await new Promise(setImmediate);
      await (random(4) === 0 ? reading : reading.cancel());
      expect(file.position).toBe(at);
    }
    expect([copy.equals(LARGE), cancellations > 0]).toEqual([true, true]);
  });

  test.each(['w', 'a'] as const)(
    'a cancelled write says exactly what is in the file (%s)',
    async (flags) => {
      const file = await opened('', flags);
      let error: any;
      await spawn(async () => (error = await rejection(file.write(LARGE)))).cancel();
      expect(error.code).toBe('CANCELED');
      expect(error.transferred).toBeGreaterThan(0);
      expect(statSync(file.path).size).toBe(error.transferred);
      await file.write(LARGE.subarray(error.transferred));
      expect(readFileSync(file.path).equals(LARGE)).toBe(true);
    },
  );

  test('after a cancelled end, the rest can be written', async () => {
    const file = await opened('', 'w');
    let error: any;
    await spawn(async () => (error = await rejection(file.end(LARGE)))).cancel();
    await file.end(LARGE.subarray(error.transferred));
    expect(readFileSync(file.path).equals(LARGE)).toBe(true);
    expect((await rejection(file.write('more'))).code).toBe('CLOSED');
  });

  test('a write that has begun completes, and those behind it never start', async () => {
    const file = await opened('', 'w');
    let outcomes: unknown[] = [];
    await spawn(async () => {
      const calls = [file.writeSome('begun'), file.write('queued'), file.truncate(0)];
      outcomes = await Promise.all(calls.map((call) => call.catch((error) => error.code)));
      outcomes.push((await rejection(file.write('late'))).transferred, await file.close());
    }).cancel();
    expect(outcomes).toEqual([5, 'CANCELED', 'CANCELED', 0, undefined]);
    expect(readFileSync(file.path, 'utf8')).toBe('begun');
  });

  test('a cancelled task creates no file', async () => {
    const path = join(scratch(), 'never');
    let error: any;
    await spawn(async () => {
      await rejection(sleep(Infinity));
      error = await rejection(openFile(path, 'w'));
    }).cancel();
    expect([error.code, existsSync(path)]).toEqual(['CANCELED', false]);
  });
});

test('a second sequential read is refused, but positional ones are not', async () => {
  const file = await opened('abcdef');
  const buffers = [0, 1, 2].map(() => Buffer.alloc(2));
  const reads = [file.read(buffers[0]), file.readAt(4, buffers[1]), file.readAt(2, buffers[2])];
  expect((await rejection(file.readSome(Buffer.alloc(1)))).code).toBe('BUSY');
  await Promise.all(reads);
  expect([...buffers, await readAll(file)].map(String)).toEqual(['ab', 'ef', 'cd', 'cdef']);
});

test('a buffer detached under a call is an error, and moves nothing', async () => {
  const file = await opened('abc', 'r+');
  const buffer = new Uint8Array(128);
  const calls = [file.readSome(buffer), file.write(buffer)].map(rejection);
  const moved = structuredClone(buffer, { transfer: [buffer.buffer] });
  for (const error of await Promise.all(calls)) expect(error.message).toMatch(/detached/);
  expect([moved.some(Boolean), String(await readAll(file))]).toEqual([false, 'abc']);
});

test('nothing follows end or close, and both may be repeated', async () => {
  const file = await opened('', 'w+');
  await Promise.all([file.end('last'), file.end()]);
  expect((await rejection(file.write('more'))).code).toBe('CLOSED');
  expect(await file.size()).toBe(4);
  await Promise.all([file.close(), file.close()]);
  expect([file.closed, (await rejection(file.size())).code]).toEqual([true, 'CLOSED']);
});

test('failures name the file, and wrong arguments are named', async () => {
  const file = await opened('abc', 'a+');
  const missing = join(scratch(), 'missing');
  expect((await rejection(openFile(missing))).message).toContain(`could not open ${missing}:`);
  await expect(openFile(5 as any)).rejects.toThrow(/a string, a file URL or a Path/);
  await expect(openFile('a\0b')).rejects.toThrow(/NUL/);
  await expect(openFile(new URL('http://localhost/'))).rejects.toThrow(/scheme file/);
  await expect(openFile(missing, 'rw' as any)).rejects.toThrow(/flags must be one of/);
  await expect(openFile(missing, 'w', { mode: -1 })).rejects.toThrow(/mode/);
  await expect(file.writeAt(0, 'x')).rejects.toThrow(/opened to append/);
  await expect(file.seek(-4, 'end')).rejects.toThrow(/-1 is no position/);
  await expect(file.seek(0, 'middle' as any)).rejects.toThrow(/origin/);
  for (const offset of [-1, 0.5, NaN, 2 ** 53, '1' as any]) {
    await expect(file.readAt(offset, Buffer.alloc(1))).rejects.toThrow(/the offset must be/);
    await expect(file.truncate(offset)).rejects.toThrow(/the size must be/);
  }
  expect(String(await readAll(file))).toBe('abc');
});

describe.skipIf(process.platform === 'win32')('on Unix', () => {
  test('mode sets the permissions of a new file', async () => {
    const file = owned(await openFile(join(scratch(), 'secret'), 'wx', { mode: 0o600 }));
    expect(statSync(file.path).mode & 0o777).toBe(0o600);
  });

  test('offsets past 4 GiB work', async () => {
    const file = await opened('', 'w+');
    const buffer = Buffer.alloc(4);
    await file.writeAt(2 ** 32 + 1, 'far');
    await file.readAt(2 ** 32, buffer);
    expect([String(buffer), await file.size()]).toEqual(['\0far', 2 ** 32 + 4]);
  });

  test('a directory and a pipe are refused, without waiting for a writer', async () => {
    const directory = scratch();
    execFileSync('mkfifo', [join(directory, 'pipe')]);
    expect((await rejection(openFile(directory))).code).toBe('EISDIR');
    expect((await rejection(openFile(join(directory, 'pipe')))).code).toBe('ESPIPE');
  });
});

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test('a full disk is ENOSPC, with what was written', async () => {
    const file = owned(await openFile('/dev/full', 'r+'));
    expect(await rejection(file.write('x'))).toMatchObject({ code: 'ENOSPC', transferred: 0 });
  });

  test('a file that is forgotten is closed when it is collected', async () => {
    const path = existing('');
    const count = () => readdirSync('/proc/self/fd').length;
    await (await openFile(path)).close();
    const before = count();
    for (let i = 0; i < 50; i++) await openFile(path);
    await expect
      .poll(() => (globalThis.gc!(), count()), { timeout: 50_000 })
      .toBeLessThan(before + 5);
  });
});
