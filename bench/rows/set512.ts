import { commandRow } from '../redis/command-row.js';
import { text } from '../redis/strings.js';

export default commandRow({
  work: 'SET of 32 B',
  callers: 512,
  floor: 2.5,
  goal: 4,
  seed: [],
  command: ['SET', 'key:0', text('key:0', 32)],
  caller(client, index) {
    const key = `key:${index}`;
    const value = text(key, 32);
    return { call: () => client.set(key, value), check: (reply) => reply === 'OK' };
  },
});
