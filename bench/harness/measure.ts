import type { Assignment } from './contender.js';
import type { Options } from './options.js';
import { Remote } from './remote.js';
import type { Contender, Executable, RedisAddress, Row, Sample, Setting } from './row.js';

/** What the project's scripts find or start for the harness. */
export interface Host {
  startRedis(): Promise<RedisAddress & { stop(): Promise<void> }>;
  startCluster(): Promise<RedisAddress & { stop(): Promise<void> }>;
  findRedisBenchmark(): Promise<Executable>;
  findBun(): Promise<string | undefined>;
}

export interface Measurement {
  name: string;
  role: Contender['role'];
  /** Empty if the program that the contender needs is not to be had. */
  samples: Sample[];
}

const PATIENCE_MS = 60_000;

/**
 * Measures contenders, each in its own process and one at a time. They take turns round by round,
 * so that a slow spell of the machine falls on all of them.
 */
export async function measure(
  name: string,
  row: Row,
  options: Options,
  host: Host,
): Promise<Measurement[]> {
  const measurements: Measurement[] = [];
  const entrants: { remote: Remote; samples: Sample[] }[] = [];
  const server = row.redis && (await (row.redis.cluster ? host.startCluster() : host.startRedis()));
  try {
    const redis = server && { host: server.host, port: server.port, url: server.url };
    if (redis) await seed(redis.url, row.redis!);

    for (const contender of row.contenders) {
      const samples: Sample[] = [];
      measurements.push({ name: contender.name, role: contender.role, samples });
      const remote = await launch(name, contender, options, host);
      if (!remote) continue;
      entrants.push({ remote, samples });
      const setting: Setting = { redis };
      if (contender.needs === 'redis-benchmark') {
        setting.redisBenchmark = await host.findRedisBenchmark();
      }
      const assignment: Assignment = { row: name, contender: contender.name, setting };
      await remote.ask(assignment, PATIENCE_MS);
      await runRound(remote, options.warmup);
    }

    for (let round = 0; round < options.rounds; round++) {
      // The order alternates, so that nobody always runs in the wake of the same neighbour.
      for (const { remote, samples } of round % 2 === 0 ? entrants : entrants.toReversed()) {
        samples.push(await runRound(remote, options.seconds));
      }
    }
    return measurements;
  } finally {
    await Promise.all(entrants.map(({ remote }) => remote.close()));
    await server?.stop();
  }
}

function runRound(remote: Remote, seconds: number): Promise<Sample> {
  return remote.ask(seconds * 1000, seconds * 1000 + PATIENCE_MS);
}

async function launch(row: string, { name, needs }: Contender, options: Options, host: Host) {
  const module = new URL('./contender.js', import.meta.url);
  const title = `${row}: ${name}`;
  if (needs === 'bun') {
    const execPath = await host.findBun();
    return execPath === undefined ? undefined : new Remote(title, module, { execPath });
  }
  const profile = options.nodeFlags.includes('--cpu-prof')
    ? [`--cpu-prof-name=${row}.${name.replace(/\W+/g, '-')}.cpuprofile`]
    : [];
  return new Remote(title, module, { execArgv: [...profile, ...options.nodeFlags] });
}

// A peer writes the data, so that a fault in millrace's encoding cannot hide one in its decoding.
async function seed(
  url: string,
  { seed: commands, cluster }: NonNullable<Row['redis']>,
): Promise<void> {
  const { createClient, createCluster } = await import('redis');
  if (cluster) {
    const client = await createCluster({ rootNodes: [{ url }] }).connect();
    await Promise.all(commands.map((command) => client.sendCommand(command[1], false, command)));
    return client.close();
  }
  const client = await createClient({ url }).connect();
  await Promise.all(commands.map((command) => client.sendCommand(command)));
  await client.close();
}
