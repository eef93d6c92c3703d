import { tracingChannel } from 'node:diagnostics_channel';
import type { Settings } from './options.js';
import type { Parcel } from './parcel.js';

/**
 * What subscribers of the tracing channel `millrace:redis` are given for each call. Arguments are
 * left out, since they may be secret.
 */
export interface RedisTrace {
  /** The names of the call's commands: one, unless it is a request or a transaction. */
  readonly commands: readonly string[];
  readonly transaction: boolean;
  /** The server's address. */
  readonly peer: string;
  readonly database: number;
}

export const tracing = tracingChannel<unknown, RedisTrace>('millrace:redis');

export function isTraced(): boolean {
  return tracing.hasSubscribers;
}

export function traceOf({ peer, database }: Settings, { steps, transaction }: Parcel): RedisTrace {
  return { commands: steps.map(({ command }) => command.name), transaction, peer, database };
}
