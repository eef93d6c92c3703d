// Your own types, in both directions: by a format of your own, or as JSON.
import { main, MillraceError } from 'millrace';
import { json, Redis, shape, toArgument, type StandardSchema } from 'millrace/redis';

class Money {
  static readonly shape = shape.text.to((text) => {
    const [, cents, currency] = /^(\d+) ([A-Z]{3})$/.exec(text) ?? [];
    if (currency === undefined) throw new Error('expected cents and a currency');
    return new Money(Number(cents), currency);
  });

  readonly cents: number;
  readonly currency: string;

  constructor(cents: number, currency: string) {
    this.cents = cents;
    this.currency = currency;
  }

  [toArgument]() {
    return `${this.cents} ${this.currency}`;
  }
}

// A schema from Zod, Valibot or ArkType goes in the same place.
const User: StandardSchema<{ name: string }> = {
  '~standard': {
    validate(value) {
      const name = (value as { name?: unknown } | null)?.name;
      if (typeof name === 'string') return { value: { name } };
      return { issues: [{ message: 'expected a string', path: ['name'] }] };
    },
  },
};

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);

  await redis.hset('example:prices', { tea: new Money(350, 'EUR') });
  console.log(await redis.as(shape.record(Money.shape)).hgetall('example:prices'));

  const users = redis.as(shape.optional(shape.json(User)));
  await redis.mset({ 'example:user:1': json({ name: 'Ada' }), 'example:user:2': json({}) });
  console.log(await users.get('example:user:1'), await users.get('example:user:3'));

  try {
    await users.get('example:user:2');
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    console.log(`The second user fails alone, with ${error.code}.`);
  }
  await redis.del('example:prices', 'example:user:1', 'example:user:2');
});
