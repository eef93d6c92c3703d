// RedisSync blocks its thread, which suits a script: there is nothing to await.
import { RedisSync } from 'millrace/redis';

using redis = new RedisSync(process.env['REDIS_URL']);
const key = 'example:runs';

redis.set(key, 41);
console.log(`After INCR: ${redis.incr(key)}`);

const doubled = redis.watch(key, (tx) => {
  const next = 2 * Number(tx.get(key));
  tx.multi().set(key, next).exec();
  return next;
});
console.log(`After doubling: ${doubled}`);

const [last, removed] = redis.request().get(key).call('DEL', key).exec();
console.log(`It was ${last}, and ${String(removed)} key is gone.`);
