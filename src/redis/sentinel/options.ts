import { checkOptions } from '../../task/internal.js';
import type { Address } from '../../native/socket.js';
import { checkAddress } from '../../net/address.js';
import type { ServerRole } from '../connection/setup.js';
import type { RedisOptions } from '../options.js';

/** Where a sentinel is. */
export interface SentinelAddress {
  host: string;
  /** Default: 26379. */
  port?: number | undefined;
}

const OWN = ['username', 'password', 'credentials', 'tls'] as const;

/** How to connect to the sentinels. */
export type SentinelOptions = Pick<RedisOptions, (typeof OWN)[number]>;

/** A service that sentinels watch, and what is wanted of it. */
export interface Service {
  readonly name: string;
  readonly role: ServerRole;
  readonly seeds: readonly Address[];
  /** A function, so that inspecting the settings shows no password. */
  readonly options: () => SentinelOptions;
}

export function serviceFrom(given: RedisOptions): Service | undefined {
  const { sentinels, name, role = 'primary', sentinel } = given;
  if (sentinels === undefined) {
    const stray = (['name', 'role', 'sentinel'] as const).find((key) => given[key] !== undefined);
    if (stray === undefined) return undefined;
    const hint = stray === 'name' ? "; a connection's own name is clientName" : '';
    throw new TypeError(`Redis: ${stray} goes with sentinels${hint}`);
  }
  if (!Array.isArray(sentinels) || sentinels.length === 0) {
    throw new TypeError('Redis: sentinels must be a list of at least one { host, port }');
  }
  if (typeof name !== 'string' || name === '') {
    throw new TypeError('Redis: sentinels need the name of the service that they watch');
  }
  if ((given.host ?? given.port ?? given.path) !== undefined) {
    throw new TypeError('Redis: give sentinels, or an address, but not both');
  }
  if (role !== 'primary' && role !== 'replica') {
    throw new TypeError("Redis: role must be 'primary' or 'replica'");
  }
  checkOptions('Redis: sentinel', sentinel, OWN);
  const options = { ...sentinel };
  const seeds = sentinels.map((seed: SentinelAddress | undefined) =>
    checkAddress('Redis: sentinels', seed?.host, seed?.port ?? 26_379, 1),
  );
  return { name, role, seeds, options: () => options };
}
