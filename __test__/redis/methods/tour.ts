// A tour calls methods and states what they give. It is taken under both protocols, as text and as
// bytes, and each time it must see the same values.
import { beforeAll, describe, expect, test } from 'vitest';
import { startRedis } from '../../../scripts/redis-server.js';
import type { Redis } from '../../../src/redis/index.js';
import { client, PROTOCOLS } from '../../fixtures/redis.js';

export interface Tools {
  /** Checks a call's result. */
  is(call: PromiseLike<unknown>, expected: unknown): Promise<void>;
  /** Stored text, as this client gives it. */
  t(text: string): string | Buffer;
  ts(...texts: string[]): (string | Buffer)[];
  /** Skips the rest of the tour on a server that lacks this command. */
  needs(command: string): Promise<void>;
  server: { host: string; port: number };
}

export const anyNumber = expect.any(Number);
export const anyString = expect.any(String);
export const having = (fields: object) => expect.objectContaining(fields);
export const including = (items: unknown[]) => expect.arrayContaining(items);

export function tours(
  all: Record<string, (redis: Redis, tools: Tools) => Promise<void>>,
  args: string[] = [],
) {
  describe.each(PROTOCOLS)('RESP%i', (protocol) => {
    let server: Awaited<ReturnType<typeof startRedis>>;
    beforeAll(async () => {
      server = await startRedis({ args });
      return () => server.stop();
    });
    describe.each(['text', 'bytes'])('as %s', (form) => {
      for (const [name, tour] of Object.entries(all)) {
        test(name, async ({ skip }) => {
          const redis = client(server, { protocol });
          await redis.flushall();
          const t = (text: string) => (form === 'text' ? text : Buffer.from(text));
          await tour((form === 'text' ? redis : redis.binary) as Redis, {
            is: async (call, expected) => expect(await call).toStrictEqual(expected),
            t,
            ts: (...texts) => texts.map(t),
            needs: async (command) => skip((await redis.command_info(command))[0] === null),
            server,
          });
        });
      }
    });
  });
}
