import { commandRow } from '../redis/command-row.js';
import { text } from '../redis/strings.js';

const FIELDS = 100;
const fields = Array.from({ length: FIELDS }, (_, index) => `field:${index}`);
const values = fields.map((_, index) => text(`value:${index}`, 16));

// valkey-glide gives a list of pairs, in the order stored, where the others give an object.
function holds(reply: unknown, index: number): boolean {
  if (!Array.isArray(reply)) {
    return (reply as Record<string, string>)[fields[index]!] === values[index];
  }
  return reply[index].field === fields[index] && reply[index].value === values[index];
}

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
    check: (reply, turn) => holds(reply, FIELDS - 1) && holds(reply, (turn * 32 + index) % FIELDS),
  }),
});
