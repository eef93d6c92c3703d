import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { chart } from '../../bench/harness/chart.js';
import { withTables } from '../../bench/harness/page.js';
import { arrange, replacing, type Result } from '../../bench/harness/result.js';
import { summarize } from '../../bench/harness/summary.js';

function result(name: string, node: string, count: number): Result {
  const summary = summarize('rate', [
    { name: 'ours', role: 'subject', samples: [{ count, seconds: 1 }] },
    { name: 'theirs', role: 'peer', samples: [{ count: 100, seconds: 1 }] },
  ]);
  const row = { name, section: 'Rows', work: 'a < b', unit: 'job', floor: 1.1, goal: 2 };
  const run = { node, machine: 'a machine', seconds: 1, rounds: 3, warmup: 1, partial: false };
  return { ...row, metric: 'rate', ...run, ...summary };
}

const results = [
  result('slow', 'v24.1.0', 200),
  result('fast', 'v24.1.0', 400),
  result('slow', 'v20.1.0', 50),
  result('fast', 'v20.1.0', 300),
];
const rows = arrange(results, ['fast', 'slow']);
const page = readFileSync(new URL('../../docs/performance.md', import.meta.url), 'utf8');

test('the tables give each ratio by its floor and goal, in bold if it is below the floor', () => {
  const written = withTables(page, rows);
  expect(written).toContain('| Row | Work | Node 20 | Node 24 | Floor | Goal |');
  expect(written).toContain('| slow | a < b | **0.50** | 2.00 | 1.1 | 2 |');
  expect(written).toContain('| fast | 300/s (300 to 300) | theirs | 100/s (100 to 100) |');
});

test('writing the tables replaces the last ones, and leaves the prose alone', () => {
  const written = withTables(page, rows);
  const prose = (text: string) => text.replace(/<!-- Written.*<!-- End of/s, '');
  expect(prose(written)).toBe(prose(page));
  expect(withTables(written, rows)).toBe(written);
  expect(() => withTables('# No marks', rows)).toThrow('the page must hold');
});

test('a loss is drawn to the left of the best peer, as far as its inverse is to the right', () => {
  const svg = chart([rows[1]!]);
  const bars = [...svg.matchAll(/<rect x="([\d.]+)" y="\d+" width="([\d.]+)"[^>]*"(fill.*)"/g)];
  const [loss, win] = bars
    .slice(-2)
    .map(([, x, width, style]) => ({ x: +x, width: +width, style }));
  expect([loss.style, win.style]).toEqual(['fill0 loss', 'fill1']);
  expect([loss.x + loss.width, loss.width]).toEqual([win.x, win.width]);
  expect(svg).toContain('a &lt; b');
});

test('results with a gap are not published', () => {
  expect(() => arrange(results.slice(1), ['fast', 'slow'])).toThrow('--update slow');
  expect(() => arrange([], ['fast'])).toThrow('--update fast');
});

test('a newer result replaces that of the same row and major version', () => {
  const updated = replacing(results, result('slow', 'v20.2.0', 150));
  expect(arrange(updated, ['slow'])[0]!.map(({ verdict }) => verdict!.ratio)).toEqual([1.5, 2]);
});
