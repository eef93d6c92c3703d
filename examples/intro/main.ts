// One client serves every caller. Each command is a method, and its reply has its own type.
import { main } from 'millrace';
import { Redis, ReplyError, Script } from 'millrace/redis';

const takeToken = new Script(`
  if tonumber(redis.call('GET', KEYS[1])) < 1 then return 0 end
  redis.call('DECR', KEYS[1])
  return 1`);

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);

  await redis.set('example:intro:greeting', 'Hello, Redis!', { ex: 60 });
  console.log(await redis.get('example:intro:greeting'));

  // A request goes out in one piece, and gives a tuple.
  const [, visits, best] = await redis
    .request()
    .zadd('example:intro:scores', { ada: 3, bo: 5 })
    .incr('example:intro:visits')
    .zrange('example:intro:scores', 0, 0, { rev: true, withscores: true })
    .exec();
  console.log(`Visit ${visits}: ${best[0]?.member} leads with ${best[0]?.score}.`);

  await redis.set('example:intro:tokens', 1);
  const take = () => redis.run(takeToken, 'example:intro:tokens');
  console.log(`Tokens taken: ${await take()}, then ${await take()}.`);

  try {
    await redis.lpush('example:intro:greeting', 'not a list');
  } catch (error) {
    if (!(error instanceof ReplyError)) throw error;
    console.log(`${error.command} failed with ${error.code}.`);
  }

  let removed = 0;
  for await (const key of redis.scanIterator({ match: 'example:intro:*' })) {
    removed += await redis.del(key);
  }
  console.log(`Removed ${removed} keys.`);
});
