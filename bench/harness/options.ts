import { parseArgs } from 'node:util';

export const USAGE = `Usage: npm run bench -- [row...] [options]

With no arguments, every row runs under Node 20 and Node 24, and the chart and the tables in docs/
are written anew. A run of chosen rows, contenders or runtimes, or of short rounds, only prints.

  --node N          run under this major version of Node, or the one at this path; repeatable.
                    Contenders that are only for information run under the first
  --update          put the results among those of the last published run, and publish again
  --only A,B        only the contenders whose names start with A or B
  --seconds S       the length of a round (0.4)
  --rounds N        rounds (5); after the third, only millrace and the leading peers go on
  --warmup S        the length of the warm-up (0.6)
  --node-flag=FLAG  passed to Node in each contender, and repeatable; with --cpu-prof,
                    the profiles are named ROW.CONTENDER.cpuprofile
  --no-build        run what is already built
  --json            print every sample as JSON in place of the tables
  --smoke           one very short round, to see that everything runs
  --help`;

/** Shorter rounds end before the system has spread a client and its server over two cores. */
const SOUND = { seconds: 0.4, rounds: 5, warmup: 0.6 };
const PUBLISHED_NODES = ['20', '24'];

export type Options = ReturnType<typeof parseOptions>;

export function parseOptions(args: string[], known: string[]) {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      node: { type: 'string', multiple: true },
      update: { type: 'boolean' },
      only: { type: 'string' },
      seconds: { type: 'string' },
      rounds: { type: 'string' },
      warmup: { type: 'string' },
      'node-flag': { type: 'string', multiple: true },
      'no-build': { type: 'boolean' },
      json: { type: 'boolean' },
      smoke: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const unknown = positionals.find((row) => !known.includes(row));
  if (unknown !== undefined)
    throw new Error(`no row "${unknown}": choose from ${known.join(', ')}`);

  const amount = (name: keyof typeof SOUND, smoke: number) => {
    const value = Number(values[name] ?? (values.smoke ? smoke : SOUND[name]));
    if (value > 0 && value <= 3600 && (name !== 'rounds' || Number.isInteger(value))) return value;
    throw new Error(`--${name} cannot be "${values[name]}"`);
  };
  const seconds = amount('seconds', 0.02);
  const rounds = amount('rounds', 1);
  const warmup = amount('warmup', 0.02);
  const sound =
    !(values.smoke || values.only !== undefined || values['node-flag']) &&
    seconds >= SOUND.seconds &&
    rounds >= 3 &&
    warmup >= SOUND.warmup;
  const update = values.update ?? false;
  if (update && !sound) {
    throw new Error('--update needs every peer, no flags for Node, and 3 or more full rounds');
  }
  const publish = update || (sound && positionals.length === 0 && !values.node && !values.json);
  return {
    publish,
    /** Starting the peers is most of what a smoke run of every row costs. */
    sparing: values.smoke === true && positionals.length === 0 && values.only === undefined,
    update,
    /** `undefined` is the Node that runs the harness. */
    nodes: values.node ?? (publish ? PUBLISHED_NODES : [undefined]),
    rows: positionals.length > 0 ? positionals : known,
    only: values.only?.split(','),
    seconds,
    rounds,
    warmup,
    nodeFlags: values['node-flag'] ?? [],
    json: values.json ?? false,
    help: values.help ?? false,
  };
}
