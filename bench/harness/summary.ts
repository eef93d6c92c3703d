import type { Contender, Row, Sample } from './row.js';

/** A peer this close to the best after the first rounds may yet prove to be the best. */
const IN_CONTENTION = 0.75;

export interface Measurement {
  name: string;
  role: Contender['role'];
  /** Empty if the program that the contender needs is not to be had. */
  samples: Sample[];
}

export interface Spread {
  median: number;
  min: number;
  max: number;
}

export interface Standing extends Measurement {
  perSecond: Spread;
  cpuMicroseconds: Spread;
  p99Ms: Spread;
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

/** The figures by which a row of this metric is judged. */
export function measureOf(metric: Row['metric'], standing: Omit<Standing, 'ratio'>): Spread {
  if (metric === 'rate') return standing.perSecond;
  return metric === 'cpu' ? standing.cpuMicroseconds : standing.p99Ms;
}

export function summarize(metric: Row['metric'], measurements: Measurement[]): Summary {
  const figures = measurements
    .filter(({ samples }) => samples.length > 0)
    .map((each) => ({
      ...each,
      perSecond: spread(each.samples.map(({ count, seconds }) => count / seconds)),
      cpuMicroseconds: spread(each.samples.map((s) => ((s.cpuSeconds ?? NaN) * 1e6) / s.count)),
      p99Ms: spread(each.samples.map(({ p99Ms }) => p99Ms ?? NaN)),
    }));
  const merit = (each: (typeof figures)[number]) =>
    metric === 'rate' ? each.perSecond.median : 1 / measureOf(metric, each).median;

  const [best] = figures.filter(({ role }) => role === 'peer').sort((a, b) => merit(b) - merit(a));
  const subject = figures.find(({ role }) => role === 'subject');
  return {
    standings: figures.map((each) => ({ ...each, ratio: best && merit(each) / merit(best) })),
    absent: measurements.filter(({ samples }) => samples.length === 0).map(({ name }) => name),
    verdict: subject &&
      best && { subject: subject.name, bestPeer: best.name, ratio: merit(subject) / merit(best) },
  };
}

/** The subject, the best peer, and the next if it is close. */
export function finalists(metric: Row['metric'], measurements: Measurement[]): Measurement[] {
  const leaders = summarize(metric, measurements)
    .standings.filter(({ role, ratio }) => role === 'peer' && ratio! >= IN_CONTENTION)
    .sort((a, b) => b.ratio! - a.ratio!)
    .slice(0, 2);
  return measurements.filter(
    ({ name, role }) => role === 'subject' || leaders.some((leader) => leader.name === name),
  );
}
