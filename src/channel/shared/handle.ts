import type { Portable } from '../../codec/index.js';
import { addon } from '../../native/addon.js';
import type { Link } from './link.js';
import type { SharedHandle } from './types.js';

export const BOTH = 0;
export const SENDER = 1;
export const RECEIVER = 2;

/** What a `SharedHandle` holds. */
export interface HandleFields {
  readonly sharedChannel: number;
  readonly role: number;
  /** Keeps the channel alive until the handle is first opened. */
  readonly reservation: number;
}

export function handleOf({ name, role, link }: Portable): SharedHandle<never> {
  const reservation = addon().channelReserve((link as Link).member, role === SENDER);
  const fields: HandleFields = { sharedChannel: name, role, reservation };
  return fields as unknown as SharedHandle<never>;
}
