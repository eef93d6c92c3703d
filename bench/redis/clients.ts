// Each client behind the same thin face. Replies stay in the shape that their client gives them:
// converting one would charge that client for work that its users do not do.

import type { RedisAddress } from '../harness/row.js';

export interface Client {
  get(key: string): PromiseLike<unknown>;
  set(key: string, value: string): PromiseLike<unknown>;
  echo(text: string): PromiseLike<unknown>;
  hgetall(key: string): PromiseLike<unknown>;
  lrange(key: string, start: number, stop: number): PromiseLike<unknown>;
  close(): unknown;
}

export type Connect = (address: RedisAddress) => Promise<Client>;

export const millrace: Connect = async ({ url }) => {
  const { Redis } = await import('millrace/redis');
  const redis = new Redis(url);
  await redis.ready();
  return redis;
};

function ioredis(enableAutoPipelining: boolean): Connect {
  return async ({ host, port }) => {
    const { Redis } = await import('ioredis');
    const redis = new Redis({ host, port, enableAutoPipelining, lazyConnect: true });
    await redis.connect();
    return {
      get: (key) => redis.get(key),
      set: (key, value) => redis.set(key, value),
      echo: (text) => redis.echo(text),
      hgetall: (key) => redis.hgetall(key),
      lrange: (key, start, stop) => redis.lrange(key, start, stop),
      close: () => redis.disconnect(),
    };
  };
}

function nodeRedis(commandTimeout: boolean): Connect {
  return async ({ url }) => {
    const { createClient } = await import('redis');
    // The default is replaced only by a key that is present, and `undefined` turns it off.
    const commandOptions: object = commandTimeout ? {} : { timeout: undefined };
    const redis = createClient({ url, commandOptions });
    await redis.connect();
    return {
      get: (key) => redis.get(key),
      set: (key, value) => redis.set(key, value),
      echo: (text) => redis.echo(text),
      hgetall: (key) => redis.hGetAll(key),
      lrange: (key, start, stop) => redis.lRange(key, start, stop),
      close: () => redis.destroy(),
    };
  };
}

const glide: Connect = async ({ host, port }) => {
  const { GlideClient } = await import('@valkey/valkey-glide');
  // Its default of 250 ms would fail a round on a busy machine.
  return GlideClient.createClient({ addresses: [{ host, port }], requestTimeout: 30_000 });
};

declare const Bun: { RedisClient: new (url: string) => Client & { connect(): Promise<void> } };

export const bun: Connect = async ({ url }) => {
  const redis = new Bun.RedisClient(url);
  await redis.connect();
  return redis;
};

export const peers: Record<string, Connect> = {
  ioredis: ioredis(false),
  'ioredis auto-pipelining': ioredis(true),
  'node-redis': nodeRedis(true),
  'node-redis no timeout': nodeRedis(false),
  'valkey-glide': glide,
};
