// What holds for any URL. The examples are in options.test.ts.
import { expect, test } from 'vitest';
import { parseUrl, type UrlParts } from '../../src/redis/url.js';
import { seeded } from '../fixtures/peers.js';

const AWKWARD = [...':/@?#%[]+&=. \n\\é', '😀', '%41', '://', '7'];

function generator(seed: number) {
  const next = seeded(seed);
  const pick = <T>(list: readonly T[]) => list[next(list.length)]!;
  const text = (most: number, pieces = AWKWARD) =>
    Array.from({ length: next(most + 1) }, () => pick(pieces)).join('');
  return { next, pick, text };
}

function attempt(url: string): UrlParts | Error {
  try {
    return parseUrl(url);
  } catch (error) {
    expect(error, url).toBeInstanceOf(TypeError);
    expect((error as Error).message, url).toMatch(/^Redis: the URL cannot be used: /);
    return error as Error;
  }
}

test('parts that are written into a URL are read back, decoded once, as by URL', () => {
  const { next, pick, text } = generator(1);
  for (let round = 0; round < 2000; round++) {
    const [username, password] = [text(3) || undefined, text(5) || undefined];
    const identity = `${encodeURIComponent(username ?? '')}:${encodeURIComponent(password ?? '')}@`;
    const database = pick([undefined, 0, next(100)]);
    const [before, after] = [text(2, [' ', '\n']), text(2, [' ', '\r\n', '\t'])];

    const path = `/run/${text(4)}s`;
    const escaped = `/run/${encodeURIComponent(path.slice(5))}`;
    const query = database === undefined ? '' : `?db=${database}`;
    const unix = `${pick(['unix', 'redis+unix', 'VALKEY+UNIX'])}://${identity}${escaped}${query}`;
    expect(parseUrl(before + unix + after), unix).toEqual({ username, password, path, database });

    const scheme = pick(['redis', 'rediss', 'valkey', 'VALKEYS']);
    const host = pick(['cache', 'a-b.example', '127.0.0.1', '[::1]']);
    const port = pick([undefined, 1, 65_535, 1 + next(65_535)]);
    const url = `${scheme}://${identity}${host}${port ? `:${port}` : ''}/${database ?? ''}`;
    const tls = /^(rediss|VALKEYS)$/.test(scheme) || undefined;
    const parts = { username, password, host, port, database, tls };
    expect(parseUrl(before + url + after), url).toEqual(parts);
    expect(parseUrl(new URL(url).href), url).toEqual(parts);
  }
});

test('a password that is not escaped is read as the password, or refused unquoted', () => {
  const { pick, text } = generator(2);
  const outcomes = { read: 0, refused: 0 };
  for (let round = 0; round < 4000; round++) {
    const password = `${text(2)}SEC${text(2)}RET${text(2)}`;
    const [scheme, place, expected] = pick([
      ['redis://', 'cache:7000/2', { host: 'cache', port: 7000, database: 2 }],
      ['', 'cache', { host: 'cache' }],
      ['unix://', '/run/r.sock', { path: '/run/r.sock' }],
    ] as const);
    const url = `${scheme}:${password}@${place}`;
    const parts = attempt(url);
    outcomes[parts instanceof Error ? 'refused' : 'read']++;
    if (parts instanceof Error) expect(parts.message, url).not.toMatch(/SEC|RET/);
    else expect(parts, url).toEqual({ ...expected, password: decodeURIComponent(password) });
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(1000);
});

test('any text is refused as a TypeError, or gives parts that make sense', () => {
  const { pick, text } = generator(3);
  const pieces = [...AWKWARD, 'h', 'h', ':', '/', '0', '65535', '65536', '?db=', '\ud800'];
  let read = 0;
  for (let round = 0; round < 5000; round++) {
    const url = pick(['', 'redis://', 'rediss://', 'unix:', 'unix://']) + text(6, pieces);
    const parts = attempt(url);
    if (parts instanceof Error) continue;
    read++;
    const { host, port = 1, path, database = 0, tls } = parts;
    expect(port >= 1 && port <= 65_535 && Number.isInteger(database), url).toBe(true);
    expect(path !== undefined && host !== undefined, url).toBe(false);
    expect(tls === true, url).toBe(url.startsWith('rediss://'));
  }
  expect(read).toBeGreaterThan(1000);
});
