import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { loadRow, rowNames, sectionOf } from './catalog.js';
import { measure, type Host } from './measure.js';
import { parseOptions, USAGE, type Options } from './options.js';
import { publish, readRecord, writeRecord } from './publish.js';
import { replacing } from './result.js';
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

function chooseContenders(name: string, row: Row, { only }: Options, asides: boolean): Row {
  const contenders = row.contenders.filter((each) =>
    only ? only.some((start) => each.name.startsWith(start)) : asides || each.role !== 'aside',
  );
  if (contenders.length > 0) return { ...row, contenders };
  const names = row.contenders.map((each) => each.name).join(', ');
  throw new Error(`--only matches no contender of ${name}: ${names}`);
}

/** The subject, and one peer and one aside, which change with `turn`. */
function spare(row: Row, turn: number): Row {
  const contenders = (['subject', 'peer', 'aside'] as const).flatMap((role) => {
    const all = row.contenders.filter((each) => each.role === role);
    return all[turn % all.length] ?? [];
  });
  return { ...row, contenders };
}

async function findRuntime(wanted: string | undefined, host: Host) {
  let path = wanted ?? process.execPath;
  if (/^\d+$/.test(path)) path = await host.findNode(Number(path));
  return { path, node: execFileSync(path, ['--version'], { encoding: 'utf8' }).trim() };
}

async function runRows(options: Options, host: Host): Promise<void> {
  const { seconds, rounds, warmup } = options;
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${process.platform}`;
  const print = options.json ? console.error : console.log;
  const runtimes = [];
  for (const wanted of options.nodes) runtimes.push(await findRuntime(wanted, host));
  let results = options.update ? readRecord() : [];
  const failures: string[] = [];

  for (const [index, { path, node }] of runtimes.entries()) {
    print(`${index > 0 ? '\n' : ''}Node ${node} on ${machine}`);
    print(`Median of ${rounds} x ${seconds} s after a warm-up of ${warmup} s`);
    print('Ratios are to the best peer; names in brackets are shown for information');

    for (const [turn, name] of options.rows.entries()) {
      const whole = await loadRow(name);
      const chosen = chooseContenders(name, whole, options, index === 0);
      const row = options.sparing && whole.usualField ? spare(chosen, turn) : chosen;
      print(`\n${name}: ${row.work}`);
      // One row's failure must not cost the minutes that the others have taken.
      const measurements = await measure(name, row, path, options, host).catch((error: Error) => {
        console.error(error.message);
        failures.push(`${name} on ${node}`);
      });
      if (!measurements) continue;
      const summary = summarize(row.metric, measurements);
      const partial =
        rounds < 3 ||
        whole.contenders.some((each) => each.role === 'peer' && !row.contenders.includes(each));
      if (!options.json) print(table(row, summary, partial).join('\n'));
      const { work, unit, metric, floor, goal } = row;
      const about = { name, section: sectionOf(name), work, unit, metric, floor, goal };
      const conditions = { node, machine, seconds, rounds, warmup, partial };
      results = replacing(results, { ...about, ...conditions, ...summary });
      if (options.publish) writeRecord(results);
    }
  }
  if (options.json) console.log(JSON.stringify(results, null, 2));
  if (failures.length > 0) {
    const remedy = options.publish ? '. Nothing is published until --update has run them' : '';
    throw new Error(`\nFailed: ${failures.join(', ')}${remedy}`);
  }
  if (options.publish) print(`\nWrote ${(await publish(results, rowNames())).join(' and ')}`);
}
