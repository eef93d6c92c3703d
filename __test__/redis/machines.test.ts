import { describe, expect, test } from 'vitest';
import { Backoff } from '../../src/redis/connection/backoff.js';
import { Health } from '../../src/redis/connection/health.js';
import { Setup } from '../../src/redis/connection/setup.js';

describe('set-up', () => {
  const anonymous = { username: undefined, password: undefined, database: 0, name: undefined };
  const full = { username: 'app', password: 'long-secret', database: 3, name: 'api' };
  const UNKNOWN = "ERR unknown command 'HELLO'";
  const send = (...commands: unknown[][]) => ({ kind: 'send', commands });
  const run = (identity: any, ...errors: (string | undefined)[]) => {
    const setup = new Setup(identity);
    return [setup.start(), ...errors.map((error) => setup.onReply(error))];
  };

  test('is ready only after its last reply', () => {
    expect(run(full, undefined, undefined, undefined)).toEqual([
      send(['HELLO', 3, 'AUTH', 'app', 'long-secret', 'SETNAME', 'api']),
      send(['SELECT', 3], ['PING']),
      { kind: 'wait' },
      { kind: 'ready' },
    ]);
  });

  test('falls back to RESP2', () => {
    expect(run(full, UNKNOWN)[1]).toEqual(
      send(['AUTH', 'app', 'long-secret'], ['CLIENT', 'SETNAME', 'api'], ['SELECT', 3], ['PING']),
    );
    expect(run({ ...anonymous, password: 'p' }, 'NOPROTO')[1]).toEqual(
      send(['AUTH', 'p'], ['PING']),
    );
  });

  test('tells a passing failure from a refusal', () => {
    expect(run(full, 'WRONGPASS no').at(-1)).toMatchObject({ kind: 'fail', passing: false });
    expect(run(anonymous, undefined, 'LOADING x').at(-1)).toMatchObject({
      kind: 'fail',
      passing: true,
    });
    expect(run(anonymous, undefined, 'BUSY a script').at(-1)).toEqual({ kind: 'ready' });
  });

  test.each([
    "ERR unknown command 'AUTH', with args beginning with: 'app' 'long-sec",
    'ERR long-secret is no good',
  ])('keeps the password out of %j', (words) => {
    const { reply } = run(full, UNKNOWN, words).at(-1) as any;
    expect(reply).toMatch(/^ERR /);
    expect(reply).not.toContain('long-sec');
  });
});

test('health pings after one interval of silence, and gives up after two', () => {
  const health = new Health();
  const silence = (ticks: number) =>
    Array.from({ length: ticks }, () => health.onTick(false)).join(' ');
  expect(silence(7)).toBe('wait wait wait ping wait wait wait');
  expect(health.onTick(true)).toBe('wait');
  expect(silence(8)).toBe('wait wait wait ping wait wait wait dead');
});

test('backoff doubles to its limit, with jitter, and starts again once connected', () => {
  const longest = new Backoff(50, 300, () => 0);
  expect([1, 2, 3, 4, 5].map(() => longest.onFailure())).toEqual([50, 100, 200, 300, 300]);
  longest.onConnected();
  expect(longest.onFailure()).toBe(50);
  expect(new Backoff(50, 300, () => 1).onFailure()).toBe(25);
});
