import type { Workload } from '../storm.js';
import { localChannels } from './channels.js';
import { commands } from './commands.js';
import { pool } from './pool.js';
import { pops } from './pops.js';
import { redisChannel } from './redis-channel.js';
import { sharedChannels } from './shared.js';
import { sockets } from './sockets.js';
import { subscriptions } from './subscriptions.js';
import { tasks } from './tasks.js';

/** Each is given the address of the Redis server. */
export const WORKLOADS: Record<string, (url: string) => Workload | Promise<Workload>> = {
  tasks,
  channels: localChannels,
  shared: sharedChannels,
  pool,
  tcp: () => sockets(false),
  tls: () => sockets(true),
  commands,
  pops,
  subscriptions,
  'redis-channel': redisChannel,
};
