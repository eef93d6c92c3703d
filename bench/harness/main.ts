import { availableParallelism, cpus } from 'node:os';
import { loadRow, rowNames } from './catalog.js';
import { measure, type Host } from './measure.js';
import { parseOptions, USAGE, type Options } from './options.js';
import type { Row } from './row.js';
import { summarize } from './summary.js';
import { table } from './table.js';

/** Runs the command line and gives its exit code. A slow result is a result, and not a failure. */
export async function runBenchmarks(args: string[], host: Host): Promise<number> {
  try {
    const options = parseOptions(args, rowNames());
    if (options.help) console.log(`${USAGE}\n\nRows: ${rowNames().join(', ')}`);
    else await runRows(options, host);
    return 0;
  } catch (error) {
    console.error((error as Error).message);
    return 1;
  }
}

function chooseContenders(name: string, row: Row, { only }: Options): Row {
  if (!only) return row;
  const contenders = row.contenders.filter((each) => only.some((p) => each.name.startsWith(p)));
  if (contenders.length > 0) return { ...row, contenders };
  const names = row.contenders.map((each) => each.name).join(', ');
  throw new Error(`--only matches no contender of ${name}: ${names}`);
}

async function runRows(options: Options, host: Host): Promise<void> {
  const { seconds, rounds, warmup, nodeFlags } = options;
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${process.platform}`;
  const print = options.json ? console.error : console.log;
  print(`Node ${process.version} on ${machine}`);
  print(`Median of ${rounds} x ${seconds} s after a warm-up of ${warmup} s`);
  print('Ratios are to the best peer; names in brackets are shown for information');

  const rows = [];
  for (const name of options.rows) {
    const whole = await loadRow(name);
    const row = chooseContenders(name, whole, options);
    print(`\n${name}: ${row.work}`);
    const summary = summarize(row.metric, await measure(name, row, options, host));
    const partial =
      rounds < 3 ||
      whole.contenders.some((each) => each.role === 'peer' && !row.contenders.includes(each));
    if (!options.json) print(table(row, summary, partial).join('\n'));
    const { work, unit, metric, floor, goal } = row;
    rows.push({ name, work, unit, metric, floor, goal, partial, ...summary });
  }
  if (options.json) {
    const report = { node: process.version, machine, seconds, rounds, warmup, nodeFlags, rows };
    console.log(JSON.stringify(report, null, 2));
  }
}
