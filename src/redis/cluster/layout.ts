import { MillraceError, ProtocolError } from '../../native/errors.js';
import type { Address } from '../../native/socket.js';
import { objectFromPairs } from '../protocol/pairs.js';
import { ReplyError } from '../protocol/reply-error.js';
import { SLOTS } from './slot.js';

/** A run of slots and who serves it, as CLUSTER SLOTS gives them. Failed replicas are left out. */
export interface SlotRange {
  readonly first: number;
  readonly last: number;
  /** The primary comes first. */
  readonly nodes: readonly Address[];
}

/** The host of a node that is to be known by its name, and has none. Its IP address comes apart. */
const NAMELESS = '?';

/** `asked` stands in for a node that does not know its own host. */
export function rangesIn(reply: unknown, asked: Address): SlotRange[] {
  const nonsense = (): Error => new ProtocolError('the reply to CLUSTER SLOTS makes no sense');
  const isSlot = (slot: unknown): slot is number =>
    Number.isInteger(slot) && (slot as number) >= 0 && (slot as number) < SLOTS;
  if (!Array.isArray(reply)) throw nonsense();
  const ranges = reply.flatMap((range: unknown) => {
    const [first, last, ...nodes]: unknown[] = Array.isArray(range) ? range : [];
    if (!isSlot(first) || !isSlot(last) || first > last || nodes.length === 0) throw nonsense();
    const addressOf = (node: unknown): Address => {
      const [host, port, , more]: unknown[] = Array.isArray(node) ? node : [];
      if (typeof port !== 'number') throw nonsense();
      if (host === NAMELESS) {
        const { ip } = Array.isArray(more)
          ? objectFromPairs(more)
          : { ...(more as { ip?: unknown }) };
        return typeof ip === 'string' && ip !== '' ? { host: ip, port } : { host, port: 0 };
      }
      return { host: typeof host === 'string' && host !== '' ? host : asked.host, port };
    };
    // A node whose address another has taken is listed with port 0.
    const addresses = nodes.map(addressOf);
    if (addresses[0]!.port === 0) return [];
    return [{ first, last, nodes: addresses.filter(({ port }) => port !== 0) }];
  });
  if (ranges.length > 0) return ranges;
  throw new MillraceError('CLUSTERDOWN', 'no node has been given any slot');
}

/** A node's word that a command has not run, and what to do about it. */
export type Redirect =
  | { readonly kind: 'MOVED' | 'ASK'; readonly slot: number; readonly to: Address }
  | { readonly kind: 'later' };

// These are matched whole, since a script that has had effects can fail with the same first word.
const ELSEWHERE = /^(MOVED|ASK) (\d{1,5}) (\S*):(\d{1,5})$/;
const LATER =
  /^(TRYAGAIN Multiple keys request during rehashing of slot|CLUSTERDOWN (Hash slot not served|The cluster is down( and only accepts read commands)?))$/;

/** A node that has just become a replica lets go of those it had blocked, or is not yet in step. */
const DEMOTED =
  /^(UNBLOCKED force unblock from blocking operation, instance state changed|LOADING \w+ is loading the dataset|MASTERDOWN Link with)/;
const WRITING_SCRIPT = /^(EVAL|EVALSHA|FCALL)$/;

/** Whether `error` can only be a script's own, since no node would redirect it with those words. */
export function isMimicry(error: unknown, slot: number | undefined): boolean {
  if (!(error instanceof ReplyError) || !WRITING_SCRIPT.test(error.command ?? '')) return false;
  const named = ELSEWHERE.exec(error.reply)?.[2];
  if (named !== undefined) return Number(named) !== slot;
  return slot === undefined || !LATER.test(error.reply);
}

export function redirectIn(error: unknown, from: Address): Redirect | undefined {
  if (!(error instanceof ReplyError)) return undefined;
  if (error.code === 'EXECABORT') return redirectIn(error.cause, from);
  const [, kind, slot, host, port] = ELSEWHERE.exec(error.reply) ?? [];
  if (kind === undefined || Number(slot) >= SLOTS)
    return LATER.test(error.reply) || DEMOTED.test(error.reply) ? { kind: 'later' } : undefined;
  // Only the layout says where that node is.
  if (host === NAMELESS) return { kind: 'later' };
  return {
    kind: kind as 'MOVED' | 'ASK',
    slot: Number(slot),
    to: { host: host || from.host, port: Number(port) },
  };
}
