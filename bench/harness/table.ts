import { figure, range, times } from './figures.js';
import type { Row } from './row.js';
import { measureOf, type Summary } from './summary.js';

function align(lines: string[][]): string[] {
  const width = (column: number) => Math.max(...lines.map((cells) => cells[column]!.length));
  return lines.map((cells) =>
    cells.map((cell, i) => (i === 0 ? cell.padEnd(width(i)) : cell.padStart(width(i)))).join('   '),
  );
}

/** The lines that report a row. `partial` marks a run that is too small to hold against a floor. */
export function table(row: Row, { standings, absent, verdict }: Summary, partial: boolean) {
  const rate = `${row.unit}s/s`;
  const cpu = `CPU µs/${row.unit}`;
  const byCpu = row.metric === 'cpu';
  const lines = align([
    ['', { rate, cpu, latency: 'p99 ms' }[row.metric], 'spread', 'ratio', byCpu ? rate : cpu],
    ...standings.map((standing) => {
      const { name, role, ratio } = standing;
      const main = measureOf(row.metric, standing);
      const other = measureOf(byCpu ? 'rate' : 'cpu', standing);
      return [
        role === 'aside' ? `(${name})` : name,
        figure(main.median),
        range(main),
        ratio === undefined ? '' : `${times(ratio)}x`,
        Number.isNaN(other.median) ? '' : figure(other.median),
      ];
    }),
  ]);
  for (const name of absent) lines.push(`(${name}) was not run: its program is not available`);
  if (verdict) {
    const { subject, bestPeer, ratio } = verdict;
    const { floor, goal } = row;
    let targets = partial ? '; partial run' : '';
    if (floor !== undefined && goal !== undefined) {
      const reached = ratio >= goal ? 'goal met' : ratio >= floor ? 'floor met' : 'MISSED';
      targets = `; floor ${floor}, goal ${goal}: ${partial ? 'partial run' : reached}`;
    }
    lines.push(`${subject} is ${times(ratio)}x ${bestPeer}${targets}`);
  }
  return lines.map((line) => `  ${line}`.trimEnd());
}
