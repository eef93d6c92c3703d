// The chart of ratios. Its scale is logarithmic and its bars start at the best peer, so half the
// speed reaches as far to the left as twice the speed does to the right.

import { times } from './figures.js';
import { nodeName, type Series } from './result.js';

const WIDTH = 860;
const MARGIN = 16;
const WORK_AT = 86;
const PLOT = { left: 480, right: WIDTH - 56, top: 78 };
const BAR = 11;
const HEADING = 24;
const FILLS = 3;

// The chart has a ground of its own, since a page's theme need not be the system's.
const STYLE = `
svg { --ground: #fff; --ink: #1f2328; --faint: #59636e; --rule: #d8dee4;
  font: 12px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif }
@media (prefers-color-scheme: dark) {
  svg { --ground: #0d1117; --ink: #e6edf3; --faint: #9ea7b1; --rule: #30363d }
}
text { fill: #1f2328; fill: var(--ink) }
line { stroke: #d8dee4; stroke: var(--rule) }
.ground { fill: #fff; fill: var(--ground) }
.faint { fill: #59636e; fill: var(--faint) }
.level { stroke: #1f2328; stroke: var(--ink) }
.strong { font-weight: 600 } .title { font-size: 15px } .small { font-size: 10px }
.middle { text-anchor: middle } .end { text-anchor: end }
.fill0 { fill: #2f6fde } .fill1 { fill: #3fbfad } .fill2 { fill: #a07be0 }
.loss { stroke: #e5484d; stroke-width: 2 } text.behind { fill: #e5484d; font-weight: 600 }
`;

const round = (value: number) => +value.toFixed(1);

function text(x: number, y: number, style: string, words: string): string {
  const safe = words.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${round(x)}" y="${round(y)}" class="${style}">${safe}</text>`;
}

function box(x: number, y: number, width: number, height: number, style: string): string {
  const size = `width="${round(width)}" height="${height}"`;
  return `<rect x="${round(x)}" y="${round(y)}" ${size} class="${style}"/>`;
}

function line(x1: number, y1: number, x2: number, y2: number, style = 'rule'): string {
  return `<line x1="${round(x1)}" y1="${y1}" x2="${round(x2)}" y2="${y2}" class="${style}"/>`;
}

/** The powers of two that span the ratios, always with room for a loss, and where a ratio falls. */
function scale(ratios: number[]) {
  const low = Math.floor(Math.log2(Math.min(0.5, ...ratios)));
  const high = Math.ceil(Math.log2(Math.max(2, ...ratios)));
  const step = (PLOT.right - PLOT.left) / (high - low);
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, index) => 2 ** (low + index)),
    x: (ratio: number) => PLOT.left + (Math.log2(ratio) - low) * step,
  };
}

function bar(y: number, level: number, end: number, ratio: number, fill: string): string[] {
  const lost = ratio < 1;
  const width = Math.max(1, Math.abs(end - level));
  return [
    box(Math.min(level, end), y, width, BAR - 1, lost ? `${fill} loss` : fill),
    text(Math.max(level, end) + 5, y + BAR - 2, lost ? 'small behind' : 'small', times(ratio)),
  ];
}

export function chart(rows: Series[]): string {
  const { ticks, x } = scale(rows.flat().map(({ verdict }) => verdict!.ratio));
  const fill = (node: number) => `fill${node % FILLS}`;
  const body: string[] = [];
  let y = PLOT.top;
  let section = '';
  for (const series of rows) {
    const [{ name, work, metric, unit }] = series;
    if (series[0].section !== section) {
      section = series[0].section;
      body.push(line(MARGIN, y, WIDTH - MARGIN, y), text(MARGIN, y + 17, 'strong', section));
      y += HEADING;
    }
    const middle = y + (series.length * BAR) / 2 + 4;
    const label = metric === 'cpu' ? `${work} (CPU a ${unit})` : work;
    body.push(text(MARGIN, middle, 'name', name), text(WORK_AT, middle, 'faint small', label));
    for (const [node, { verdict }] of series.entries()) {
      body.push(...bar(y, x(1), x(verdict!.ratio), verdict!.ratio, fill(node)));
      y += BAR;
    }
    y += 6;
  }

  const height = y + MARGIN + 14;
  const grid = ticks.flatMap((tick) => [
    line(x(tick), PLOT.top, x(tick), y, tick === 1 ? 'level' : 'rule'),
    ...[PLOT.top - 7, y + 15].map((at) => text(x(tick), at, 'faint middle', `${tick}×`)),
  ]);
  const legend = rows[0]!.flatMap((result, node, { length }) => {
    const left = WIDTH - MARGIN - (length - node) * 80;
    return [box(left, 18, 10, 10, fill(node)), text(left + 15, 27, 'name', nodeName(result))];
  });
  const title = 'millrace against the best peer on each row';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    box(0, 0, WIDTH, height, 'ground'),
    text(MARGIN, 28, 'title strong', title),
    text(MARGIN, 47, 'faint', 'Right of 1× is faster; left of it, in red, is slower. Log scale.'),
    ...legend,
    ...grid,
    ...body,
    '</svg>\n',
  ].join('\n');
}
