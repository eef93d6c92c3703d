import type { Row } from './row.js';
import type { Spread, Summary } from './summary.js';

const figure = (value: number) =>
  value.toLocaleString('en', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });

const range = ({ min, max }: Spread) => `${figure(min)} to ${figure(max)}`;

// Rounded down, so that a ratio just short of its floor never reads as the floor.
const times = (ratio: number) => `${(Math.floor(ratio * 100 + 1e-9) / 100).toFixed(2)}x`;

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
  const byRate = row.metric === 'rate';
  const lines = align([
    ['', byRate ? rate : cpu, 'spread', 'ratio', byRate ? cpu : rate],
    ...standings.map(({ name, role, perSecond, cpuMicroseconds, ratio }) => {
      const [main, other] = byRate ? [perSecond, cpuMicroseconds] : [cpuMicroseconds, perSecond];
      return [
        role === 'aside' ? `(${name})` : name,
        figure(main.median),
        range(main),
        ratio === undefined ? '' : times(ratio),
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
    lines.push(`${subject} is ${times(ratio)} ${bestPeer}${targets}`);
  }
  return lines.map((line) => `  ${line}`.trimEnd());
}
