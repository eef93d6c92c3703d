import { describe, expect, test } from 'vitest';
import { Backoff } from '../../src/redis/connection/backoff.js';
import { Health } from '../../src/redis/connection/health.js';
import { Setup } from '../../src/redis/connection/setup.js';

describe('set-up', () => {
  const plain = { protocol: 3, database: 0, clientName: undefined, setup: [] };
  const full = { protocol: 3, database: 3, clientName: 'api', setup: [['READONLY']] };
  const app = { username: 'app', password: 'long-secret' };
  const UNKNOWN = "ERR unknown command 'HELLO'";
  const SETINFO = ['CLIENT', 'SETINFO', 'LIB-NAME', 'millrace'];
  const OK = 0;
  const send = (...commands: unknown[][]) => ({ kind: 'send', commands });
  /** Text stands for an error, and anything else for a value. */
  const run = (settings: any, credentials: any, ...replies: unknown[]) => {
    const setup = new Setup(settings, credentials);
    const answer = (reply: unknown) =>
      setup.onReply(reply, typeof reply === 'string' ? reply : undefined);
    return [setup.start(), ...replies.map(answer)];
  };

  test('is ready only after its last reply', () => {
    expect(run(full, app, { id: 7 }, OK, 'ERR unknown subcommand', OK, OK)).toEqual([
      send(['HELLO', 3, 'AUTH', 'app', 'long-secret', 'SETNAME', 'api']),
      send(['SELECT', 3], SETINFO, ['PING'], ['READONLY']),
      { kind: 'wait' },
      { kind: 'wait' },
      { kind: 'wait' },
      { kind: 'ready', protocol: 3, clientId: 7 },
    ]);
  });

  test('falls back to RESP2, or starts there if told to', () => {
    expect(run({ ...plain, clientName: 'api' }, app, UNKNOWN)[1]).toEqual(
      send(
        ['AUTH', 'app', 'long-secret'],
        ['CLIENT', 'SETNAME', 'api'],
        ['CLIENT', 'ID'],
        SETINFO,
        ['PING'],
      ),
    );
    const old = run({ ...plain, protocol: 2 }, { password: 'p' }, OK, 9, OK, OK);
    expect(old[0]).toEqual(send(['AUTH', 'p'], ['CLIENT', 'ID'], SETINFO, ['PING']));
    expect(old.at(-1)).toEqual({ kind: 'ready', protocol: 2, clientId: 9 });
  });

  test('tells a passing failure from a refusal', () => {
    expect(run(full, app, 'WRONGPASS no').at(-1)).toMatchObject({ kind: 'fail', passing: false });
    expect(run(plain, {}, {}, OK, 'LOADING x').at(-1)).toMatchObject({
      kind: 'fail',
      passing: true,
    });
    expect(run(plain, {}, {}, OK, 'BUSY a script').at(-1)).toMatchObject({ kind: 'ready' });
    expect(run(full, {}, {}, OK, OK, OK, 'ERR no').at(-1)).toMatchObject({
      kind: 'fail',
      command: 'READONLY',
    });
  });

  test.each([
    "ERR unknown command 'AUTH', with args beginning with: 'app' 'long-sec",
    'ERR long-secret is no good',
  ])('keeps the password out of %j', (words) => {
    const { reply } = run(full, app, UNKNOWN, words).at(-1) as any;
    expect(reply).toMatch(/^ERR /);
    expect(reply).not.toContain('long-sec');
  });
});

test('health starts counting only when a blocking command is overdue', () => {
  const health = new Health();
  const verdicts = Array.from({ length: 28 }, () => health.onTick(false, 20));
  expect(verdicts.indexOf('dead')).toBe(27);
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
