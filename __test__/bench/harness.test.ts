import { describe, expect, test } from 'vitest';
import { runCallers } from '../../bench/harness/callers.js';
import { parseOptions } from '../../bench/harness/options.js';
import { runPaced } from '../../bench/harness/paced.js';
import type { Row } from '../../bench/harness/row.js';
import { finalists, summarize, type Measurement } from '../../bench/harness/summary.js';
import { table } from '../../bench/harness/table.js';
import { blockFor } from '../../src/native/timers.js';

function measured(name: string, role: Measurement['role'], counts: number[], cpuSeconds = 1) {
  return { name, role, samples: counts.map((count) => ({ count, seconds: 1, cpuSeconds })) };
}

const field = [
  measured('ours', 'subject', [900, 200, 300]),
  measured('frugal', 'peer', [100, 100, 100], 0.25),
  measured('quick', 'peer', [100, 200, 200, 300]),
  measured('limit', 'aside', [9000]),
  measured('missing', 'aside', []),
];

describe('a summary', () => {
  test('holds the median against the best peer, and never against an aside', () => {
    const { standings, verdict, absent } = summarize('rate', field);
    expect(standings[0]!.perSecond).toEqual({ median: 300, min: 200, max: 900 });
    expect(verdict).toEqual({ subject: 'ours', bestPeer: 'quick', ratio: 1.5 });
    expect(absent).toEqual(['missing']);
  });

  test('takes the least CPU as the best', () => {
    const { verdict } = summarize('cpu', field);
    expect(verdict).toMatchObject({ bestPeer: 'frugal', ratio: expect.closeTo(0.75) });
  });

  test('takes the least delay as the best', () => {
    const delayed = (name: string, role: Measurement['role'], p99Ms: number) => ({
      name,
      role,
      samples: [{ count: 1, seconds: 1, p99Ms }],
    });
    const all = [delayed('ours', 'subject', 2), delayed('a', 'peer', 9), delayed('b', 'peer', 3)];
    expect(summarize('latency', all).verdict).toMatchObject({ bestPeer: 'b', ratio: 1.5 });
  });

  test('sends on the subject, the best peer, and another only if it is close', () => {
    const names = (all: Measurement[]) => finalists('rate', all).map(({ name }) => name);
    expect(names(field)).toEqual(['ours', 'quick']);
    expect(names([...field, measured('close', 'peer', [180])])).toEqual(['ours', 'quick', 'close']);
  });

  test('gives no verdict without a peer', () => {
    expect(summarize('rate', field.slice(0, 1)).verdict).toBeUndefined();
  });
});

test.each([
  [1099, false, '1.09x peer; floor 1.1, goal 2: MISSED'],
  [1100, false, '1.10x peer; floor 1.1, goal 2: floor met'],
  [2000, false, '2.00x peer; floor 1.1, goal 2: goal met'],
  [2000, true, '2.00x peer; floor 1.1, goal 2: partial run'],
])('%i against 1000, partial %s, reads "%s"', (count, partial, ending) => {
  const row: Row = { work: '', unit: 'job', metric: 'rate', floor: 1.1, goal: 2, contenders: [] };
  const pair = [measured('ours', 'subject', [count]), measured('peer', 'peer', [1000])];
  expect(table(row, summarize('rate', pair), partial).at(-1)).toBe(`  ours is ${ending}`);
});

test('a row with no floor gives its ratio alone', () => {
  const row: Row = { work: '', unit: 'job', metric: 'rate', contenders: [] };
  const pair = [measured('ours', 'subject', [500]), measured('peer', 'peer', [1000])];
  expect(table(row, summarize('rate', pair), false).at(-1)).toBe('  ours is 0.50x peer');
});

describe('callers', () => {
  test('count exactly the calls that were made', async () => {
    let calls = 0;
    const caller = { call: async () => calls++, check: () => true };
    const { count } = await runCallers([caller, caller, caller], 1);
    expect(count).toBe(calls);
  });

  test('fail on a single wrong result', async () => {
    const caller = { call: async () => 'reply', check: (_: string, turn: number) => turn !== 9 };
    await expect(runCallers([caller], Infinity)).rejects.toThrow("wrong result: 'reply'");
  });
});

describe('paced calls', () => {
  test('are timed from when they were due, so a stall counts against those behind it', async () => {
    let calls = 0;
    const call = async () => void (calls++ === 0 && blockFor(50));
    const { count, p99Ms } = await runPaced([{ call, check: () => true }], 100_000, 10);
    expect([count, calls]).toEqual([1000, 1000]);
    expect(p99Ms).toBeGreaterThan(40);
  });

  test('fail on a single wrong result', async () => {
    const caller = { call: async () => 'reply', check: (_: string, turn: number) => turn !== 9 };
    await expect(runPaced([caller], 100_000, 1)).rejects.toThrow("wrong result: 'reply'");
  });
});

test.each([
  ['', true],
  ['--no-build --rounds=9', true],
  ['get1 --update', true],
  ['get1', false],
  ['--smoke', false],
  ['--only=millrace', false],
  ['--node=24', false],
  ['--seconds=0.1', false],
  ['--rounds=2', false],
  ['--node-flag=--jitless', false],
])('whether a run with "%s" is published: %s', (line, published) => {
  expect(parseOptions(line.split(' ').filter(Boolean), ['get1']).publish).toBe(published);
});

test('a run that is too short cannot be put among the published ones', () => {
  expect(() => parseOptions(['--update', '--smoke'], ['get1'])).toThrow('--update needs');
});

test.each([['nope'], ['--rounds=1.5'], ['--seconds=0'], ['--warmup=soon'], ['--fast']])(
  'the command line refuses %s',
  (argument) => {
    expect(() => parseOptions([argument], ['get1'])).toThrow(argument.split('=')[0]);
  },
);
