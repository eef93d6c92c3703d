import type { Caller } from '../harness/callers.js';
import { commandRow } from '../redis/command-row.js';
import { holds, text } from '../redis/strings.js';

const CALLERS = 64;
const fields = Array.from({ length: 10 }, (_, index) => `field:${index}`);
const items = Array.from({ length: 20 }, (_, index) => text(`item:${index}`, 24));

function dataOf(index: number) {
  const page = `page:${index}`;
  const user = `user:${index}`;
  return { page, user, body: text(page, 300), values: fields.map((f) => text(user + f, 20)) };
}

export default commandRow({
  work: 'a mix of GET, SET, INCR, HGETALL and LRANGE',
  callers: CALLERS,
  floor: 1.8,
  goal: 3,
  seed: [
    ['RPUSH', 'feed', ...items],
    ...Array.from({ length: CALLERS }, (_, index) => dataOf(index)).flatMap((data) => [
      ['SET', data.page, data.body],
      ['HSET', data.user, ...fields.flatMap((field, at) => [field, data.values[at]!])],
    ]),
  ],
  caller(client, index) {
    const { page, user, body, values } = dataOf(index);
    const counter = `visits:${process.pid}:${index}`;
    let visits = 0;
    const hit: Caller<unknown> = { call: () => client.get(page), check: (reply) => reply === body };
    const steps: Caller<unknown>[] = [
      hit,
      { call: () => client.incr(counter), check: (reply) => reply === ++visits },
      hit,
      {
        call: () => client.hgetall(user),
        check: (reply) => holds(reply, 9, fields[9]!, values[9]!),
      },
      hit,
      { call: () => client.set(page, body), check: (reply) => reply === 'OK' },
      { call: () => client.get('absent'), check: (reply) => reply === null },
      hit,
      {
        call: () => client.lrange('feed', 0, -1),
        check: (reply) => Array.isArray(reply) && reply.length === 20 && reply[19] === items[19],
      },
      hit,
    ];
    // Each caller starts at a different step, so that every batch holds every kind.
    let at = index;
    return {
      call: () => steps[(at = (at + 1) % steps.length)]!.call(),
      check: (reply, turn) => steps[at]!.check(reply, turn),
    };
  },
});
