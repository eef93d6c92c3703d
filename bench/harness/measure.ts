import { availableParallelism } from 'node:os';
import type { Assignment } from './contender.js';
import type { Options } from './options.js';
import { Remote } from './remote.js';
import type { Contender, Executable, RedisAddress, Row, Sample, Setting } from './row.js';
import { finalists, type Measurement } from './summary.js';

type Server = RedisAddress & { stop(): Promise<void> };

/** What the project's scripts find or start for the harness. */
export interface Host {
  startRedis(): Promise<Server>;
  startSecureRedis(): Promise<Server>;
  startCluster(): Promise<Server>;
  findRedisBenchmark(): Promise<Executable>;
  findBun(): Promise<string | undefined>;
  findNode(major: number): Promise<string>;
}

const PATIENCE_MS = 60_000;
/** Everybody runs this many rounds. The rest are for those who decide the ratio. */
const HEATS = 3;

/**
 * Measures contenders, each in its own process and one at a time. They take turns round by round,
 * so that a slow spell of the machine falls on all of them.
 */
export async function measure(
  name: string,
  row: Row,
  node: string,
  options: Options,
  host: Host,
): Promise<Measurement[]> {
  const { contenders, stretch = 1 } = row;
  const measurements = contenders.map(({ name, role }): Measurement => ({
    name,
    role,
    samples: [],
  }));
  const remotes = new Map<Measurement, Remote>();
  const server = row.redis && (await startServer(row.redis, host));
  const runRound = (each: Measurement, seconds: number) => {
    const ms = seconds * 1000 * stretch;
    return remotes.get(each)!.ask<Sample>(ms, ms + PATIENCE_MS);
  };
  try {
    const redis = server && {
      host: server.host,
      port: server.port,
      url: server.url,
      ca: server.ca,
    };
    if (redis) await seed(redis, row.redis!);

    const enter = async (index: number): Promise<void> => {
      const contender = contenders[index]!;
      const remote = await launch(name, contender, node, options, host);
      if (!remote) return;
      remotes.set(measurements[index]!, remote);
      const setting: Setting = { redis };
      if (contender.needs === 'redis-benchmark') {
        setting.redisBenchmark = await host.findRedisBenchmark();
      }
      const assignment: Assignment = { row: name, contender: contender.name, setting };
      await remote.ask(assignment, PATIENCE_MS);
    };
    await sideBySide(contenders.length, enter);

    let running = measurements.filter((each) => remotes.has(each));
    for (const each of running) await runRound(each, options.warmup);
    for (let round = 0; round < options.rounds; round++) {
      if (round === HEATS && !options.only) running = finalists(row.metric, running);
      // The order alternates, so that nobody always runs in the wake of the same neighbour.
      for (const each of round % 2 === 0 ? running : running.toReversed()) {
        each.samples.push(await runRound(each, options.seconds));
      }
    }
    return measurements;
  } finally {
    await Promise.all([...remotes.values()].map((remote) => remote.close()));
    await server?.stop();
  }
}

/** Calls `start` with each index, one for each core at a time. A failure waits for the others. */
async function sideBySide(count: number, start: (index: number) => Promise<void>): Promise<void> {
  let next = 0;
  const lanes = Array.from({ length: availableParallelism() }, async () => {
    while (next < count) await start(next++);
  });
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
}

function startServer({ cluster, tls }: NonNullable<Row['redis']>, host: Host): Promise<Server> {
  if (cluster) return host.startCluster();
  return tls ? host.startSecureRedis() : host.startRedis();
}

async function launch(row: string, entry: Contender, node: string, options: Options, host: Host) {
  const module = new URL('./contender.js', import.meta.url);
  const title = `${row}: ${entry.name}`;
  if (entry.needs === 'bun') {
    const execPath = await host.findBun();
    return execPath === undefined ? undefined : new Remote(title, module, { execPath });
  }
  const profile = options.nodeFlags.includes('--cpu-prof')
    ? [`--cpu-prof-name=${row}.${entry.name.replace(/\W+/g, '-')}.cpuprofile`]
    : [];
  return new Remote(title, module, {
    execPath: node,
    execArgv: [...profile, ...options.nodeFlags],
  });
}

// A peer writes the data, so that a fault in millrace's encoding cannot hide one in its decoding.
async function seed(
  { url, ca }: RedisAddress,
  { seed: commands, cluster }: NonNullable<Row['redis']>,
): Promise<void> {
  const { createClient, createCluster } = await import('redis');
  if (cluster) {
    const client = await createCluster({ rootNodes: [{ url }] }).connect();
    await Promise.all(commands.map((command) => client.sendCommand(command[1], false, command)));
    return client.close();
  }
  const secure = ca === undefined ? {} : { socket: { tls: true as const, ca } };
  const client = await createClient({ url, ...secure }).connect();
  await Promise.all(commands.map((command) => client.sendCommand(command)));
  await client.close();
}
