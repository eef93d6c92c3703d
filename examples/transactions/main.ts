// MULTI runs commands as one. WATCH adds a check that what was read has not changed since.
import { all, main } from 'millrace';
import { Redis } from 'millrace/redis';

function transfer(redis: Redis, from: string, to: string, amount: number): Promise<boolean> {
  // If another transfer gets in between the read and the write, this body simply runs again.
  return redis.watch([from, to], async (tx) => {
    const [source, target] = await tx.request().get(from).get(to).exec();
    if (Number(source) < amount) return false;
    await tx
      .multi()
      .set(from, Number(source) - amount)
      .set(to, Number(target) + amount)
      .exec();
    return true;
  });
}

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);
  const [ann, bo] = ['example:balance:ann', 'example:balance:bo'] as const;
  await redis.multi().set(ann, 100).set(bo, 0).exec();

  const paid = await all(Array.from({ length: 10 }, () => () => transfer(redis, ann, bo, 30)));
  const balances = await redis.multi().get(ann).get(bo).exec();
  console.log(
    `${paid.filter(Boolean).length} of 10 transfers went through: ${balances.join(' and ')}.`,
  );

  // Redis does not roll back, so each command has an outcome of its own.
  for (const outcome of await redis
    .multi()
    .incr(ann)
    .hgetall(ann)
    .call('DEL', ann, bo)
    .outcomes()) {
    console.log(outcome.ok ? outcome.value : outcome.error.code);
  }
});
