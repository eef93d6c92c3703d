import type { Measurement } from './measure.js';
import type { Row } from './row.js';

export interface Spread {
  median: number;
  min: number;
  max: number;
}

export interface Standing extends Measurement {
  perSecond: Spread;
  cpuMicroseconds: Spread;
  /** Against the best peer, by the row's metric; above 1 is better. Absent if no peer ran. */
  ratio: number | undefined;
}

export interface Summary {
  standings: Standing[];
  /** Contenders whose program is not to be had. */
  absent: string[];
  /** Absent unless the subject and a peer both ran. */
  verdict: { subject: string; bestPeer: string; ratio: number } | undefined;
}

function spread(values: number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
  return { median, min: sorted[0]!, max: sorted.at(-1)! };
}

export function summarize(metric: Row['metric'], measurements: Measurement[]): Summary {
  const figures = measurements
    .filter(({ samples }) => samples.length > 0)
    .map((each) => ({
      ...each,
      perSecond: spread(each.samples.map(({ count, seconds }) => count / seconds)),
      cpuMicroseconds: spread(each.samples.map((s) => ((s.cpuSeconds ?? NaN) * 1e6) / s.count)),
    }));
  const merit = (each: (typeof figures)[number]) =>
    metric === 'rate' ? each.perSecond.median : 1 / each.cpuMicroseconds.median;

  const [best] = figures.filter(({ role }) => role === 'peer').sort((a, b) => merit(b) - merit(a));
  const subject = figures.find(({ role }) => role === 'subject');
  return {
    standings: figures.map((each) => ({ ...each, ratio: best && merit(each) / merit(best) })),
    absent: measurements.filter(({ samples }) => samples.length === 0).map(({ name }) => name),
    verdict: subject &&
      best && { subject: subject.name, bestPeer: best.name, ratio: merit(subject) / merit(best) },
  };
}
