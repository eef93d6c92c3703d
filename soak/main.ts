import { randomInt } from 'node:crypto';
import { inspect, parseArgs } from 'node:util';
import { all, spawn, taskTree } from 'millrace';
import { Dice } from './dice.js';
import { fault } from './fault.js';
import { Footprint, LEAST_WARM_UP } from './footprint.js';
import type { Totals } from './ledger.js';
import { expectSoon, patiently, watchEventLoop } from './patience.js';
import { Server, type StartRedis } from './server.js';
import { Storm, WEATHERS, type Weather, type Workload } from './storm.js';
import { WORKLOADS } from './workloads/index.js';

const USAGE = `usage: npm run soak -- [--seconds 60] [--seed N] [--only a,b] [--no-build]
The workloads are ${Object.keys(WORKLOADS).join(', ')}.`;

/** However short the time, there are rounds to compare with the warm-up. */
const LEAST_ROUNDS = LEAST_WARM_UP + 2;

interface Options {
  readonly seconds: number;
  readonly seed: number;
  readonly names: readonly string[];
}

function parse(args: string[]): Options {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    args,
    options: { seconds: text, seed: text, only: text, 'no-build': { type: 'boolean' } },
  });
  const whole = (name: 'seconds' | 'seed', fallback: number): number => {
    const given = values[name] ?? String(fallback);
    if (/^\d{1,9}$/.test(given)) return Number(given);
    throw new RangeError(`--${name} must be a whole number of up to nine digits, not "${given}"`);
  };
  const names = values.only?.split(',') ?? Object.keys(WORKLOADS);
  const unknown = names.find((name) => !Object.hasOwn(WORKLOADS, name));
  if (unknown !== undefined) throw new RangeError(`there is no workload named "${unknown}"`);
  return {
    seconds: whole('seconds', 60),
    seed: whole('seed', randomInt(1e9)),
    names: [...new Set(names)],
  };
}

/** Each weather comes once before any comes again. */
function* forecast(dice: Dice): Generator<Weather, never> {
  for (;;) {
    const left = [...WEATHERS];
    while (left.length > 0) yield left.splice(dice.below(left.length), 1)[0]!;
  }
}

async function soak({ seconds, seed, names }: Options, start: StartRedis, collect: () => void) {
  const footprint = new Footprint(collect);
  const dice = new Dice(seed);
  const server = await Server.start(start);
  const workloads: Workload[] = [];
  for (const name of names) workloads.push(await WORKLOADS[name]!(server.url));
  const relays = [server.relay, ...workloads.flatMap((workload) => workload.relays ?? [])];
  const totals = workloads.map((): Totals => ({ done: 0, never: 0, maybe: 0 }));
  const weathers = forecast(dice.fork());

  const end = performance.now() + 1000 * seconds;
  for (let round = 1; round <= LEAST_ROUNDS || performance.now() < end; round++) {
    const storm = new Storm(round, weathers.next().value, workloads.length);
    const parts = workloads.map((workload, i) => async () => {
      const run = spawn(() => workload.round(storm, dice.fork()), { name: names[i]! });
      const counts = await run.catch((error) => fault(`the workload ${names[i]} failed`, error));
      for (const fate of ['done', 'never', 'maybe'] as const) totals[i]![fate] += counts[fate];
    });
    const blow = () => storm.blow(dice.fork(), server, relays);
    await patiently(`round ${round} to settle`, () => all([blow, ...parts]));
    const faults = Object.entries(storm.weather).flatMap(([name, on]) => (on ? [name] : []));
    console.log(`round ${round}: ${await footprint.sample()}; ${faults.join(', ') || 'calm'}`);
  }

  await patiently('everything to close', async () => {
    await all(workloads.map((workload) => () => workload.close()));
    await server.close();
  });
  console.table(Object.fromEntries(names.map((name, i) => [name, totals[i]])));
  const cuts = relays.reduce((sum, relay) => sum + relay.cuts, 0);
  const ended = workloads.reduce((sum, { terminations = 0 }) => sum + terminations, 0);
  console.log(`Links cut: ${cuts}. Restarts: ${server.restarts}. Workers terminated: ${ended}.`);
  console.log(await footprint.audit());
}

/** Gives the exit code. A fault ends the process at once, since nothing can be trusted to close. */
export async function runSoak(args: string[], startRedis: StartRedis): Promise<number> {
  let options: Options;
  const collect = globalThis.gc;
  try {
    options = parse(args);
    if (collect === undefined) throw new Error('Node must be started with --expose-gc');
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    return 2;
  }
  const fail = (error: unknown): never => {
    console.error(
      `The soak run failed, with --seed ${options.seed}:`,
      inspect(error, { depth: 6 }),
    );
    process.exit(1);
  };
  process.on('uncaughtException', fail);
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => fail(new Error(`interrupted by ${signal}\n${taskTree()}`)));
  }
  // With nothing left to wait for, Node would leave quietly.
  const stranded = () =>
    fail(new Error('an operation is unsettled, and nothing is left to end it'));
  process.on('beforeExit', stranded);
  console.log(`Soaking for ${options.seconds} s, with --seed ${options.seed}`);
  watchEventLoop();
  await soak(options, startRedis, collect).catch(fail);
  process.off('beforeExit', stranded);
  expectSoon(() => `the process to end; it holds ${process.getActiveResourcesInfo().join(', ')}`);
  return 0;
}
