// Arrays, sets, maps and objects go in as ranges of arguments, and shapes bring them back.
import { main } from 'millrace';
import { Redis, shape, spread } from 'millrace/redis';

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);
  const [list, set, hash] = ['example:primes', 'example:tags', 'example:stock'] as const;
  await redis.del(list, set, hash);

  await redis.rpush(list, [2, 3, 5]);
  await redis.sadd(set, new Set(['new']));
  await redis.hset(hash, new Map([['bolts', 40]]));
  await redis.hset(hash, { nuts: 25 });
  // `call` knows nothing of a command's arguments, so it is told which one is a range.
  await redis.call('RPUSH', list, spread([7, 11]));

  console.log(await redis.as(shape.array(shape.number)).lrange(list, 0, -1));

  const [tags, stock, order] = await redis
    .multi()
    .smembers(set)
    .as(shape.set(shape.text))
    .hgetall(hash)
    .as(shape.map(shape.text, shape.number))
    .hgetall(hash)
    .as(shape.object({ bolts: shape.number, washers: shape.optional(shape.number) }))
    .del(list, set, hash)
    .ignore()
    .exec();
  console.log(tags);
  console.log(stock);
  console.log(order);
});
