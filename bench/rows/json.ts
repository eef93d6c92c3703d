import { commandRow } from '../redis/command-row.js';
import { OWNER, roundTrips } from '../redis/round-trips.js';

function order(id: number) {
  const items = Array.from({ length: 9 }, (_, line) => ({
    sku: `SKU-${1000 + id + line}`,
    title: `Stoneware mug, glaze number ${line}`,
    quantity: 1 + (line % 3),
    price: 12.5 + line,
    gift: line % 2 === 0,
  }));
  const customer = { name: 'Ada Miller', email: 'ada@example.com', tags: ['returning', 'post'] };
  return { placed: '2025-03-14T09:26:53Z', customer, items, id };
}

// Every contender pays for `JSON.stringify` and `JSON.parse`, as its users do.
export default commandRow({
  work: 'SET and GET of 1 KiB of JSON, stringified and parsed',
  callers: 64,
  floor: 1.3,
  goal: 2,
  seed: [],
  caller(client, index) {
    const key = `order:${OWNER}:${index}`;
    return roundTrips({
      values: [order(index), order(index + 100)],
      store: (value) => client.set(key, JSON.stringify(value)),
      fetch: () => client.get(key),
      same: (reply, value) => JSON.parse(reply as string).id === value.id,
    });
  },
});
