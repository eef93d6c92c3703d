import { commandRow } from '../redis/command-row.js';
import { holds, text } from '../redis/strings.js';

const FIELDS = 100;
const fields = Array.from({ length: FIELDS }, (_, index) => `field:${index}`);
const values = fields.map((_, index) => text(`value:${index}`, 16));

const has = (reply: unknown, at: number) => holds(reply, at, fields[at]!, values[at]!);

export default commandRow({
  work: 'HGETALL of 100 fields',
  callers: 32,
  floor: 2.5,
  goal: 4,
  seed: [['HSET', 'hash', ...fields.flatMap((field, index) => [field, values[index]!])]],
  command: ['HGETALL', 'hash'],
  caller: (client, index) => ({
    call: () => client.hgetall('hash'),
    // Comparing every field would time the check. The last, and one that moves along, cover all.
    check: (reply, turn) => has(reply, FIELDS - 1) && has(reply, (turn * 32 + index) % FIELDS),
  }),
});
