// Which commands block, and for how long. The server's own flags will not do: XREAD has the flag
// but blocks only with BLOCK, and WAIT blocks without it.
import { keyword } from './keyword.js';

/** The most milliseconds that these arguments block for, or undefined if they do not block. */
export type BlockTime = (args: readonly unknown[]) => number | undefined;

function millisecondsIn(arg: unknown, unit: number): number {
  const time =
    typeof arg === 'number' || typeof arg === 'bigint' ? Number(arg) : Number(keyword(arg));
  // Zero is for ever. What we cannot read, the server may.
  return time > 0 ? time * unit : Infinity;
}

const lastInSeconds: BlockTime = (args) => millisecondsIn(args.at(-1), 1000);
const firstInSeconds: BlockTime = (args) => millisecondsIn(args[0], 1000);
const lastInMilliseconds: BlockTime = (args) => millisecondsIn(args.at(-1), 1);

/** The index of BLOCK's value. */
function blockOptionAt(args: readonly unknown[]): number | undefined {
  let index: number | undefined;
  for (let i = 0; i < args.length && keyword(args[i]) !== 'STREAMS'; i++) {
    // A group or a consumer may be named BLOCK, or STREAMS.
    if (keyword(args[i]) === 'GROUP') i += 2;
    else if (keyword(args[i]) === 'BLOCK') index = ++i;
  }
  return index;
}

const blockOption: BlockTime = (args) => {
  const index = blockOptionAt(args);
  return index === undefined ? undefined : millisecondsIn(args[index], 1);
};

const BLOCK_TIMES = new Map<string, BlockTime>([
  ['BLPOP', lastInSeconds],
  ['BRPOP', lastInSeconds],
  ['BRPOPLPUSH', lastInSeconds],
  ['BLMOVE', lastInSeconds],
  ['BZPOPMIN', lastInSeconds],
  ['BZPOPMAX', lastInSeconds],
  ['BLMPOP', firstInSeconds],
  ['BZMPOP', firstInSeconds],
  ['XREAD', blockOption],
  ['XREADGROUP', blockOption],
  ['WAIT', lastInMilliseconds],
  ['WAITAOF', lastInMilliseconds],
]);

export function blockTimeOf(name: string): BlockTime | undefined {
  return BLOCK_TIMES.get(name);
}

/** A blocking command's arguments with another timeout, unless the server might refuse their own. */
export function withBlockTime(
  name: string,
  args: readonly Buffer[],
  ms: number,
): unknown[] | undefined {
  const kind = BLOCK_TIMES.get(name);
  const inSeconds = kind === firstInSeconds || kind === lastInSeconds;
  const last = args.length - 1;
  const index = kind === blockOption ? blockOptionAt(args)! : kind === firstInSeconds ? 0 : last;
  if (!(inSeconds ? /^\d{1,12}(\.\d+)?$/ : /^\d{1,15}$/).test(String(args[index])))
    return undefined;
  // Zero is for ever, and some servers round a millisecond that is given in seconds down to it.
  const time = Math.max(Math.ceil(ms), 2);
  return args.map((arg, i) => (i !== index ? arg : inSeconds ? time / 1000 : time));
}

/** Whether the command asks about earlier writes, and so must go on the connection that made them. */
export function followsWrites(name: string): boolean {
  return name === 'WAIT' || name === 'WAITAOF';
}
