import { commandRow } from '../redis/command-row.js';
import { text } from '../redis/strings.js';

const LENGTH = 1000;
const items = Array.from({ length: LENGTH }, (_, index) => text(`item:${index}`, 16));

export default commandRow({
  work: 'LRANGE of 1000 strings of 16 B',
  callers: 16,
  floor: 3.5,
  goal: 6,
  seed: [['RPUSH', 'list', ...items]],
  command: ['LRANGE', 'list', '0', '-1'],
  caller: (client, index) => ({
    call: () => client.lrange('list', 0, -1),
    // Comparing every item would time the check. The length, and one that moves along, cover all.
    check(reply, turn) {
      const at = (turn * 16 + index) % LENGTH;
      return Array.isArray(reply) && reply.length === LENGTH && reply[at] === items[at];
    },
  }),
});
