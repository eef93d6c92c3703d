import { expect, test } from 'vitest';
import { settingsFrom } from '../../src/redis/options.js';
import { parseUrl } from '../../src/redis/url.js';

test.each([
  ['redis://cache', { host: 'cache' }],
  ['VALKEY://cache:7000/3', { host: 'cache', port: 7000, database: 3 }],
  ['cache:7000', { host: 'cache', port: 7000 }],
  [' redis://[::1]:7000/ \n', { host: '[::1]', port: 7000 }],
  ['redis://:a%2Fb+c%2541@cache', { host: 'cache', password: 'a/b+c%41' }],
  ['redis://me%40x:p:a@ss@cache', { host: 'cache', username: 'me@x', password: 'p:a@ss' }],
  ['redis://me@cache', { host: 'cache', username: 'me' }],
  ['redis:///2', { database: 2 }],
  ['REDISS://cache', { host: 'cache', tls: true }],
  ['valkeys://cache:1', { host: 'cache', port: 1, tls: true }],
  ['unix:/run/redis.sock', { path: '/run/redis.sock' }],
  ['redis+unix:///run/my%20redis.sock', { path: '/run/my redis.sock' }],
  [
    'unix://me:a%2Fb@/run/r.sock?db=3',
    { path: '/run/r.sock', username: 'me', password: 'a/b', database: 3 },
  ],
  ['/run/100%.sock', { path: '/run/100%.sock' }],
])('%j is read', (url, parts) => {
  expect(parseUrl(url)).toEqual(parts);
});

test.each([
  ['redis://:SECRET/x@cache', /%2F/],
  ['redis://:1234#SECRET@cache', /%23/],
  ['redis://:SECRET%@cache', /%25/],
  ['redis://me:SECRET', /host:port/],
  ['redis://:SECRET@cache:99999', /port must be/],
  ['redis://:SECRET@cache/one', /database/],
  ['redis://cache?password=SECRET', /no query/],
  ['http://:SECRET@cache', /scheme/],
  ['unix://:SE/SECRET@/run/r.sock', /%2F/],
  ['unix:///run/r.sock?password=SECRET', /must be like/],
  [' ', /empty/],
])('%j is refused without its secret', (url, why) => {
  expect(() => parseUrl(url)).toThrow(why);
  expect(() => parseUrl(url)).not.toThrow(/SECRET/);
});

test('options override the URL, and the defaults fill the rest', () => {
  expect(
    settingsFrom(new URL('redis://[::1]:1/2'), { database: 5, port: undefined }),
  ).toMatchObject({
    target: { host: '::1', port: 1 },
    peer: '[::1]:1',
    database: 5,
    connectTimeout: 10_000,
    healthCheckInterval: 5000,
    requestTimeout: 30_000,
    reconnect: { minDelay: 50, maxDelay: 2000 },
    maxPending: 1_000_000,
    maxPendingBytes: 2 ** 30,
    maxReplySize: 2 ** 30,
  });
});

test.each([
  [{ db: 1 }, /unknown option "db"/],
  [{ port: '6379' }, /port must be a number/],
  [{ password: 1234 }, /password must be a string, not a number/],
  [{ database: 1.5 }, /database must be a whole number/],
  [{ requestTimeout: NaN }, /requestTimeout must be 0 ms or more/],
  [{ maxPending: 0 }, /maxPending must be a whole number of 1 or more/],
  [{ reconnect: { minDelay: 5, maxDelay: 1 } }, /more than maxDelay/],
  [6379, /options must be an object/],
])('%j is named at construction', (options, message) => {
  expect(() => settingsFrom(options, undefined)).toThrow(message);
});
