import { createHash } from 'node:crypto';
import { commandRow } from '../redis/command-row.js';
import { OWNER, roundTrips } from '../redis/round-trips.js';

const noise = (seed: string) =>
  createHash('shake128', { outputLength: 1024 }).update(seed).digest();

export default commandRow({
  work: 'SET and GET of 1 KiB of bytes',
  callers: 64,
  floor: 1.8,
  goal: 3,
  seed: [],
  caller(client, index) {
    const key = `blob:${OWNER}:${index}`;
    return roundTrips({
      values: [noise(`${key}:a`), noise(`${key}:b`)],
      store: (value) => client.set(key, value),
      fetch: () => client.getBytes(key),
      same: (reply, value) => value.equals(reply as Uint8Array),
    });
  },
});
