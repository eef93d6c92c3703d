// A subscription is an async iterator. It outlives a lost connection, and says when that happened.
import { AsyncEvent, main, spawn } from 'millrace';
import { Redis } from 'millrace/redis';

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);
  const restored = new AsyncEvent();
  const orders = await redis.psubscribe('example:orders:*', {
    multiplex: true,
    // Redis keeps nothing for a subscriber that is away. This is the moment to catch up.
    onGap({ reason }) {
      console.log(`Some messages may be missing: ${reason}.`);
      restored.set();
    },
  });

  spawn(async () => {
    await redis.call('PUBLISH', 'example:orders:eu', 'order 1');
    // The client has the server hang up on it, as a restart would.
    await redis.call(
      'CLIENT',
      'KILL',
      'ID',
      Number(await redis.call('CLIENT', 'ID')),
      'SKIPME',
      'no',
    );
    await restored.wait();
    await redis.call('PUBLISH', 'example:orders:us', 'order 2');
  });

  for await (const { channel, payload } of orders) {
    console.log(`${channel}: ${payload}`);
    // Leaving the loop unsubscribes.
    if (payload === 'order 2') break;
  }
});
