import { runCallers, type Caller, type Together } from '../harness/callers.js';
import type { Contender, Row } from '../harness/row.js';
import { bun, millrace, peers, type Client, type Connect } from './clients.js';
import { serverLimit } from './server-limit.js';

export interface Workload extends Pick<Row, 'floor' | 'goal'> {
  work: string;
  callers: number;
  /** The commands that store what the callers read. */
  seed: string[][];
  /** The first caller's command, for `redis-benchmark`. Without one, a row has no asides. */
  command?: string[] | undefined;
  tls?: boolean;
  caller(client: Client, index: number): Caller<unknown>;
}

/** A row in which callers share one connection, and each awaits one command after another. */
export function commandRow(workload: Workload): Row {
  const { work, callers, seed, command, tls, floor, goal } = workload;

  const through =
    (connect: Connect, together?: Together): Contender['start'] =>
    async ({ redis }) => {
      const client = await connect(redis!);
      const each = Array.from({ length: callers }, (_, index) => workload.caller(client, index));
      return { run: (ms) => runCallers(each, ms, together), close: () => client.close() };
    };
  // Tasks make each call cancellable and turn on context tracking, which no peer offers or pays.
  const asTasks: Together = async (loops) => (await import('millrace')).all(loops);
  const asides = (first: string[]): Contender[] => [
    { name: 'tasks: millrace', role: 'aside', start: through(millrace, asTasks) },
    { name: 'bun', role: 'aside', needs: 'bun', start: through(bun) },
    serverLimit(callers, first),
  ];

  return {
    work: `${work}, ${callers} ${callers === 1 ? 'caller' : 'callers'}`,
    unit: 'command',
    metric: 'rate',
    floor,
    goal,
    redis: { seed, tls },
    usualField: true,
    contenders: [
      { name: 'millrace', role: 'subject', start: through(millrace) },
      ...Object.entries(peers).map(([name, connect]): Contender => ({
        name,
        role: 'peer',
        start: through(connect),
      })),
      ...(command ? asides(command) : []),
    ],
  };
}
