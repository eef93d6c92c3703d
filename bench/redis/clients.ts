// Each client behind the same thin face. Replies stay in the shape that their client gives them:
// converting one would charge that client for work that its users do not do.

import type { RedisAddress } from '../harness/row.js';

export interface Client {
  get(key: string): PromiseLike<unknown>;
  getBytes(key: string): PromiseLike<unknown>;
  set(key: string, value: string | Buffer): PromiseLike<unknown>;
  incr(key: string): PromiseLike<unknown>;
  echo(text: string): PromiseLike<unknown>;
  hgetall(key: string): PromiseLike<unknown>;
  lrange(key: string, start: number, stop: number): PromiseLike<unknown>;
  close(): unknown;
}

export type Connect = (address: RedisAddress) => Promise<Client>;

/** In place of the peers' own limits, some of which would fail a round on a busy machine. */
export const PATIENCE_MS = 30_000;

export const millrace: Connect = async ({ url, ca }) => {
  const { Redis } = await import('millrace/redis');
  const redis = new Redis(url, ca === undefined ? {} : { tls: { ca } });
  await redis.ready();
  return Object.assign(redis, { getBytes: (key: string) => redis.binary.get(key) });
};

export function ioredis(options: {
  enableAutoPipelining?: true;
  commandTimeout?: number;
}): Connect {
  return async ({ host, port, ca }) => {
    const { Redis } = await import('ioredis');
    const tls = ca === undefined ? {} : { tls: { ca } };
    const redis = new Redis({ host, port, ...tls, ...options, lazyConnect: true });
    await redis.connect();
    return {
      get: (key) => redis.get(key),
      getBytes: (key) => redis.getBuffer(key),
      set: (key, value) => redis.set(key, value),
      incr: (key) => redis.incr(key),
      echo: (text) => redis.echo(text),
      hgetall: (key) => redis.hgetall(key),
      lrange: (key, start, stop) => redis.lrange(key, start, stop),
      close: () => redis.disconnect(),
    };
  };
}

/** The default `timeout` is replaced only by a key that is present, and `undefined` turns it off. */
export function nodeRedis(commandOptions: object): Connect {
  return async ({ url, ca }) => {
    const { createClient, RESP_TYPES } = await import('redis');
    const socket = { connectTimeout: PATIENCE_MS, ...(ca === undefined ? {} : { tls: true, ca }) };
    const redis = createClient({ url, commandOptions, socket: socket as object });
    await redis.connect();
    const typeMapping = { [RESP_TYPES.BLOB_STRING]: Buffer };
    const binary = redis.withCommandOptions({ ...commandOptions, typeMapping });
    return {
      get: (key) => redis.get(key),
      getBytes: (key) => binary.get(key),
      set: (key, value) => redis.set(key, value),
      incr: (key) => redis.incr(key),
      echo: (text) => redis.echo(text),
      hgetall: (key) => redis.hGetAll(key),
      lrange: (key, start, stop) => redis.lRange(key, start, stop),
      close: () => redis.destroy(),
    };
  };
}

export const glide: Connect = async ({ host, port, ca }) => {
  const { Decoder, GlideClient } = await import('@valkey/valkey-glide');
  const redis = await GlideClient.createClient({
    addresses: [{ host, port }],
    requestTimeout: PATIENCE_MS,
    // Past its default of 1,000 it refuses commands, where a backlog should show as delay.
    inflightRequestsLimit: 1_000_000,
    useTLS: ca !== undefined,
    advancedConfiguration: {
      connectionTimeout: PATIENCE_MS,
      ...(ca === undefined ? {} : { tlsAdvancedConfiguration: { rootCertificates: ca } }),
    },
  });
  const asBytes = { decoder: Decoder.Bytes };
  return Object.assign(redis, { getBytes: (key: string) => redis.get(key, asBytes) });
};

declare const Bun: {
  RedisClient: new (url: string) => Client & {
    connect(): Promise<void>;
    getBuffer: Client['getBytes'];
  };
};

export const bun: Connect = async ({ url }) => {
  const redis = new Bun.RedisClient(url);
  await redis.connect();
  return Object.assign(redis, { getBytes: (key: string) => redis.getBuffer(key) });
};

export const peers: Record<string, Connect> = {
  ioredis: ioredis({}),
  'ioredis auto-pipelining': ioredis({ enableAutoPipelining: true }),
  'node-redis': nodeRedis({}),
  'node-redis no timeout': nodeRedis({ timeout: undefined }),
  'valkey-glide': glide,
};
