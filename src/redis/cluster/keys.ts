import { MillraceError } from '../../native/errors.js';
import { factsOf, keyIndexes } from '../commands/facts.js';
import { FACTS } from '../generated/facts.js';
import { slotOf } from './slot.js';

/** For each command whose only key is its first argument: whether it only reads. */
export const ONE_KEY = new Map<string, boolean>();
for (const [name, [, , rule, ...others]] of Object.entries(FACTS)) {
  const isPlain = rule?.at === 1 && Object.keys(rule).length === 1 && others.length === 0;
  if (isPlain && !name.includes(' ')) ONE_KEY.set(name, isRead(name, []));
}

/** Whether a replica may answer. A cursor means something only on the node that gave it. */
export function isRead(name: string, args: readonly unknown[]): boolean {
  const flags = factsOf(name, args)?.[1].split(' ') ?? [];
  return flags.includes('readonly') && !flags.includes('blocking') && !name.endsWith('SCAN');
}

/** The keys of a command. Where only the server can tell, the first argument is a fair guess. */
export function keysOf(name: string, args: readonly Buffer[]): Buffer[] {
  const keys = keyIndexes(name, args)?.map((index) => args[index]!) ?? args.slice(0, 1);
  // MIGRATE marks with an empty key that its real ones follow.
  return name === 'MIGRATE' ? keys.filter((key) => key.length > 0) : keys;
}

/** The one slot of `keys`, or undefined if there are none. */
export function soleSlot(operation: string, keys: readonly Buffer[]): number | undefined {
  const slots = keys.map(slotOf);
  const other = slots.find((slot) => slot !== slots[0]);
  if (other === undefined) return slots[0];
  throw crossSlot(operation, slots[0]!, other);
}

export function crossSlot(operation: string, one: number, other: number): MillraceError {
  const remedy = 'give them one hash tag, as in {user:1}:name and {user:1}:email';
  const message = `${operation}: its keys must share a slot, but lie in ${one} and ${other}; ${remedy}`;
  return new MillraceError('CROSSSLOT', message, { sent: false });
}
