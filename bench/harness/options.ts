import { parseArgs } from 'node:util';

export const USAGE = `Usage: npm run bench -- [row...] [options]

  --only A,B        only the contenders whose names start with A or B
  --seconds S       the length of a round (0.5)
  --rounds N        rounds for each contender (7)
  --warmup S        the length of the warm-up (1)
  --node-flag=FLAG  passed to Node in each contender, and repeatable; with --cpu-prof,
                    the profiles are named ROW.CONTENDER.cpuprofile
  --no-build        run what is already built
  --json            print every sample as JSON in place of the tables
  --smoke           one very short round, to see that everything runs
  --help`;

export type Options = ReturnType<typeof parseOptions>;

export function parseOptions(args: string[], known: string[]) {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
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

  const amount = (name: 'seconds' | 'rounds' | 'warmup', usual: number, smoke: number) => {
    const value = Number(values[name] ?? (values.smoke ? smoke : usual));
    if (value > 0 && value <= 3600 && (name !== 'rounds' || Number.isInteger(value))) return value;
    throw new Error(`--${name} cannot be "${values[name]}"`);
  };
  return {
    rows: positionals.length > 0 ? positionals : known,
    only: values.only?.split(','),
    seconds: amount('seconds', 0.5, 0.02),
    rounds: amount('rounds', 7, 1),
    warmup: amount('warmup', 1, 0.02),
    nodeFlags: values['node-flag'] ?? [],
    json: values.json ?? false,
    help: values.help ?? false,
  };
}
