import { onTestFinished } from 'vitest';
import { Redis, type RedisOptions } from '../../../src/redis/index.js';
import { HOST } from '../../fixtures/peers.js';
import { scripted } from '../../fixtures/redis.js';

/** A value as RESP2 has it. */
export function resp(value: unknown): string {
  if (Array.isArray(value)) return `*${value.length}\r\n${value.map(resp).join('')}`;
  if (value === null) return '$-1\r\n';
  return typeof value === 'number' ? `:${value}\r\n` : `$${String(value).length}\r\n${value}\r\n`;
}

export interface Belief {
  port: number;
  epoch: number;
  /** Replies that take the place of the usual ones, by question. */
  instead?: Record<string, string>;
}

/** A sentinel that announces nothing, and reports `belief` when it is asked. */
export function sentinel(belief: Belief) {
  return scripted(([name, question]) => {
    if (name !== 'SENTINEL') return name === 'HELLO' ? '-ERR unknown command\r\n' : undefined;
    if (belief.instead?.[question]) return belief.instead[question];
    if (question === 'MASTER') return resp(['config-epoch', `${belief.epoch}`]);
    return resp(question === 'GET-MASTER-ADDR-BY-NAME' ? [HOST, `${belief.port}`] : []);
  });
}

/** Its `connectTimeout` is so long that no search gives up on a sentinel's answer. */
export function following(sentinels: { port: number }[], options: RedisOptions = {}) {
  const redis = new Redis({
    sentinels: sentinels.map(({ port }) => ({ host: HOST, port })),
    name: 'store',
    connectTimeout: 600_000,
    reconnect: { minDelay: 1, maxDelay: 20 },
    ...options,
  });
  onTestFinished(() => redis.close({ timeout: 0 }));
  return redis;
}

/** The commands of one name that a scripted peer was sent. */
export const sentTo = (peer: { commands: string[][] }, name: string) =>
  peer.commands.filter(([first]) => first === name);
