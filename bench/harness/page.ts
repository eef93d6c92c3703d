// The tables of the performance page. Its prose is left as it is.

import { figure, range, times } from './figures.js';
import { nodeName, type Result, type Series } from './result.js';
import { measureOf, type Standing } from './summary.js';

const START = '<!-- Written by `npm run bench`, down to the next comment. -->';
const END = '<!-- End of what `npm run bench` writes. -->';
const UNITS = { rate: '/s', cpu: ' µs CPU', latency: ' ms' };

function markdown(heading: string[], lines: string[][]): string {
  const all = [heading, heading.map(() => '---'), ...lines];
  return all.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function amount({ metric }: Result, standing: Standing): string {
  return figure(measureOf(metric, standing).median) + UNITS[metric];
}

function ratioCell({ verdict, floor = 0 }: Result): string {
  return verdict!.ratio < floor ? `**${times(verdict!.ratio)}**` : times(verdict!.ratio);
}

function ratios(rows: Series[]): string {
  const target = (value: number | undefined) => (value === undefined ? '' : `${+value.toFixed(2)}`);
  return markdown(
    ['Row', 'Work', ...rows[0]!.map(nodeName), 'Floor', 'Goal'],
    rows.map((series) => {
      const [{ name, work, floor, goal }] = series;
      return [name, work, ...series.map(ratioCell), target(floor), target(goal)];
    }),
  );
}

function figures(results: Result[]): string {
  const lines = results.map((result) => {
    const { subject, bestPeer } = result.verdict!;
    const cell = (name: string) => {
      const standing = result.standings.find((each) => each.name === name)!;
      return `${amount(result, standing)} (${range(measureOf(result.metric, standing))})`;
    };
    return [result.name, cell(subject), bestPeer, cell(bestPeer)];
  });
  return markdown(['Row', 'millrace', 'Best peer', 'Its figure'], lines);
}

function asides(results: Result[]): string[] {
  const lines = results.flatMap((result) =>
    result.standings
      .filter(({ role }) => role === 'aside')
      .map((each) => [result.name, each.name, amount(result, each), times(each.ratio!)]),
  );
  if (lines.length === 0) return [];
  return [
    `### For information, on ${nodeName(results[0]!)}`,
    markdown(['Row', 'Contender', 'Figure', 'Ratio to the best peer'], lines),
  ];
}

function conditions(results: Result[]): string {
  const each = (describe: (result: Result) => string) =>
    [...new Set(results.map(describe))].join(', or ');
  const rounds = each((r) => `${r.rounds} rounds of ${r.seconds} s after ${r.warmup} s of warm-up`);
  return `Node ${each((r) => r.node)} on ${each((r) => r.machine)}.\nThe median and range of ${rounds}.`;
}

/** Gives `page` with the part between its two marks written anew. */
export function withTables(page: string, rows: Series[]): string {
  const start = page.indexOf(START);
  const end = page.indexOf(END, start);
  if (start < 0 || end < 0) throw new Error(`the page must hold ${START} and then ${END}`);
  const byNode = rows[0]!.map((_, node) => rows.map((series) => series[node]!));
  const parts = [
    ratios(rows),
    ...byNode.flatMap((each) => [`### ${nodeName(each[0]!)}`, conditions(each), figures(each)]),
    ...asides(byNode[0]!),
  ];
  return [page.slice(0, start) + START, ...parts, page.slice(end)].join('\n\n');
}
