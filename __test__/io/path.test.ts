import { posix, win32 } from 'node:path';
import { expect, test } from 'vitest';
import { Path } from '../../src/io/index.js';
import { seeded } from '../fixtures/peers.js';

test.each([
  ['a//b/', '', ['a', 'b']],
  ['/', '/', []],
  ['///a', '/', ['a']],
  ['./a/..', '', ['.', 'a', '..']],
  ['c:/Users/é 😀', 'C:/', ['Users', 'é 😀']],
  ['//host/share/x', '//host/share/', ['x']],
  ['console/com10/.nul', '', ['console', 'com10', '.nul']],
])('%s has a root and components', (text, root, components) => {
  expect(new Path(text)).toMatchObject({ root, components });
});

test.each([
  ['', 'empty'],
  ['a\\b', 'backslash'],
  ['C:\\a', 'backslash'],
  ['C:a', 'drive'],
  ['ab:c', '":"'],
  ['a/b?', '"?"'],
  ['a\0b', '"\\u0000"'],
  ['a\n', '"\\n"'],
  ['a\ud800', 'half of a character'],
  ['a./b', 'ends in a dot'],
  ['a ', 'ends in a space'],
  ['x/nul', 'device NUL'],
  ['Con .tar.gz', 'device CON'],
  ['COM¹', 'device COM¹'],
  ['//host', '//server/share'],
  ['é'.repeat(128), '255 bytes'],
  ['a/'.repeat(20_000), '32767 characters'],
])('a path that is not portable is refused by cause (%#)', (text, cause) => {
  expect(() => new Path(text)).toThrow(RangeError);
  expect(() => Path.from(text)).toThrow(cause);
  expect(Path.tryFrom(text)).toBeUndefined();
});

test('what is not text is a TypeError, but not from the try form', () => {
  expect(() => new Path(7 as never)).toThrow(TypeError);
  expect(Path.tryFrom(null)).toBeUndefined();
});

test.each([
  ['a/b.tar.gz', 'b.tar', '.gz', 'a'],
  ['.profile', '.profile', '', '.'],
  ['/a', 'a', '', '/'],
  ['..', '..', '', '../..'],
  ['.', '.', '', '..'],
  ['a/b/.', '.', '', 'a'],
  ['C:/', '', '', undefined],
])('%s has a stem, an extension and a parent', (text, stem, extension, parent) => {
  const path = new Path(text);
  expect([path.stem, path.extension, path.parent?.toString()]).toEqual([stem, extension, parent]);
});

test('a changed name is checked as a new one is', () => {
  const path = new Path('a/b.txt');
  const changed = ['md', '.tar.gz', ''].map((extension) => `${path.withExtension(extension)}`);
  expect(changed).toEqual(['a/b.md', 'a/b.tar.gz', 'a/b']);
  expect(() => path.withExtension('x/y')).toThrow('"/"');
  expect(() => path.withName('aux')).toThrow('device');
  expect(() => path.withName('..')).toThrow('dots');
  expect(() => new Path('/').withExtension('x')).toThrow('does not end in a name');
});

test('joining refuses an absolute path, and startsWith sees an escape', () => {
  const base = new Path('/srv/www');
  expect(() => base.join('/etc')).toThrow('absolute');
  expect(base.join('a', new Path('../b')).startsWith(base)).toBe(true);
  expect(base.join('../www2').startsWith(base)).toBe(false);
  expect(new Path('../a').startsWith('.')).toBe(false);
});

test('a relative path needs one root, and a base that can be climbed out of', () => {
  expect(() => new Path('/a').relativeTo('a')).toThrow('roots differ');
  expect(() => new Path('a').relativeTo('..')).toThrow('climbs');
  expect(`${new Path('../a').relativeTo('b')}`).toBe('../../a');
});

test('native forms go both ways', () => {
  expect(`${Path.fromNative('\\\\?\\c:\\a\\b', 'windows')}`).toBe('C:/a/b');
  expect(`${Path.fromNative('\\\\?\\UNC\\host\\share\\a', 'windows')}`).toBe('//host/share/a');
  expect(`${Path.fromNative('//a/b', 'posix')}`).toBe('/a/b');
  expect(() => Path.fromNative('c:/a', 'posix')).toThrow('":"');
  expect(() => new Path('C:/a').toNative('posix')).toThrow('only Windows');
  expect(JSON.stringify([new Path('a/b')])).toBe('["a/b"]');
});

test('random paths agree with node:path', () => {
  const next = seeded(5);
  const names = ['a', 'b', 'c.d', '.e', 'é f', '.', '..'];
  const relative = () => Array.from({ length: 1 + next(6) }, () => names[next(7)]).join('/');
  for (let round = 0; round < 2000; round++) {
    const [text, other] = [['', '/'][next(2)] + relative(), relative()];
    const path = new Path(text);
    expect(`${path.normalize()}`).toBe(posix.normalize(text));
    expect(`${path.join(other).normalize()}`).toBe(posix.join(text, other));
    expect(path.extension).toBe(posix.extname(text));
    expect(`${(path.parent ?? path).normalize()}`).toBe(posix.join(text, '..'));
    expect(path.normalize().toNative('windows')).toBe(win32.normalize(text));
    expect(Path.fromNative(path.toNative('windows'), 'windows').equals(path)).toBe(true);
    const [from, to] = [new Path(`/${other}`), new Path(`/${relative()}`)];
    const way = to.relativeTo(from);
    expect(`${way}`).toBe(posix.relative(`${from}`, `${to}`) || '.');
    expect(to.startsWith(from)).toBe(way.components[0] !== '..');
  }
});

test('any text is refused as a RangeError, or is a path that no operation makes ambiguous', () => {
  const next = seeded(6);
  const common = ['/', '/', '/', '.', '..', 'a', 'b.c', 'é', '😀'];
  const rare = ['//', 'C:/', 'c:', ' ', '\\', ':', '?', '\0', '\ud83d', 'nul', 'x'.repeat(254)];
  const piece = () => (next(6) === 0 ? rare[next(rare.length)] : common[next(common.length)]);
  const roots = new Set<string>();
  let base = new Path('.');
  for (let round = 0; round < 1500; round++) {
    const text = Array.from({ length: next(8) }, piece).join('');
    const path = Path.tryFrom(text);
    if (path === undefined) {
      expect(() => new Path(text), text).toThrow(RangeError);
      continue;
    }
    roots.add(path.root.slice(0, 2));
    const normal = path.normalize();
    for (const made of [path, normal, path.parent ?? path, path.join('..', 'a')]) {
      expect(new Path(`${made}`), text).toEqual(made);
      expect(made.root, text).toBe(path.root);
    }
    expect(normal.normalize(), text).toEqual(normal);
    expect(path.stem + path.extension, text).toBe(path.name);
    expect(Path.fromNative(path.toNative('windows'), 'windows'), text).toEqual(path);
    if (path.isAbsolute && path.root === base.root) {
      expect(base.join(path.relativeTo(base)).normalize(), text).toEqual(normal);
    }
    if (!path.isAbsolute) {
      const inside = `${posix.join('/root/jail', text)}/`.startsWith('/root/jail/');
      expect(new Path('/root/jail').join(path).startsWith('/root/jail'), text).toBe(inside);
    }
    base = path;
  }
  expect([...roots].sort()).toEqual(['', '/', '//', 'C:']);
});
