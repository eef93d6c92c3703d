import { Remote } from '../harness/remote.js';
import type { Contender, RedisAddress, Row } from '../harness/row.js';
import { PATIENCE_MS } from '../redis/clients.js';
import type { Publication } from '../redis/publisher.js';
import { text } from '../redis/strings.js';

const PIPELINE = 100;
/** The subscriber catches up after each burst, so that a slow one is not buried. */
const PIPELINES_A_BURST = 50;
const payloads = Array.from({ length: PIPELINE }, (_, index) => text(`message:${index}`, 100));

type Subscribe = (
  address: RedisAddress,
  channel: string,
  onPayload: (payload: unknown) => void,
) => Promise<unknown>;

function contender(name: string, role: Contender['role'], subscribe: Subscribe): Contender {
  return {
    name,
    role,
    async start({ redis }) {
      const channel = `news:${process.pid}`;
      let received = 0;
      let expected = 0;
      let caughtUp = (): void => {};
      await subscribe(redis!, channel, (payload) => {
        if (payload !== payloads[received % PIPELINE])
          throw new Error(`wrong message: ${String(payload)}`);
        if (++received === expected) caughtUp();
      });
      const publisher = new Remote(
        'the publisher',
        new URL('../redis/publisher.js', import.meta.url),
      );
      await publisher.ask(
        { port: redis!.port, channel, payloads } satisfies Publication,
        PATIENCE_MS,
      );
      return {
        async run(ms) {
          const first = received;
          for (const end = performance.now() + ms; performance.now() < end;) {
            expected += PIPELINE * PIPELINES_A_BURST;
            const delivered = new Promise<void>((resolve) => (caughtUp = resolve));
            await Promise.all([publisher.ask(PIPELINES_A_BURST, PATIENCE_MS), delivered]);
          }
          return { count: received - first };
        },
        close: () => publisher.close(),
      };
    },
  };
}

function millrace(inTask: boolean): Subscribe {
  return async ({ url }, channel, onPayload) => {
    const { Redis } = await import('millrace/redis');
    const messages = await new Redis(url).subscribe(channel);
    const consume = async (): Promise<void> => {
      for await (const { payload } of messages) onPayload(payload);
    };
    void (inTask ? (await import('millrace')).spawn(consume) : consume());
  };
}

// Pipelining and command timeouts have no part in receiving, so each peer runs once.
export default {
  work: 'messages of 100 B to one subscriber, published 100 at a time',
  unit: 'message',
  metric: 'cpu',
  floor: 2,
  goal: 4,
  redis: { seed: [] },
  contenders: [
    contender('millrace', 'subject', millrace(false)),
    contender('ioredis', 'peer', async ({ host, port }, channel, onPayload) => {
      const { Redis } = await import('ioredis');
      await new Redis({ host, port })
        .on('message', (_, payload) => onPayload(payload))
        .subscribe(channel);
    }),
    contender('node-redis', 'peer', async ({ url }, channel, onPayload) => {
      const { createClient } = await import('redis');
      await (await createClient({ url }).connect()).subscribe(channel, onPayload);
    }),
    contender('valkey-glide', 'peer', async ({ host, port }, channel, onPayload) => {
      const { GlideClient, GlideClientConfiguration } = await import('@valkey/valkey-glide');
      await GlideClient.createClient({
        addresses: [{ host, port }],
        requestTimeout: PATIENCE_MS,
        advancedConfiguration: { connectionTimeout: PATIENCE_MS },
        pubsubSubscriptions: {
          channelsAndPatterns: {
            [GlideClientConfiguration.PubSubChannelModes.Exact]: new Set([channel]),
          },
          callback: ({ message }) => onPayload(message),
        },
      });
    }),
    contender('tasks: millrace', 'aside', millrace(true)),
  ],
} satisfies Row;
