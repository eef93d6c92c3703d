import type { Workload } from './command-row.js';

/**
 * ASCII text of a given size that starts with a label. It is flat, like text that has come from a
 * socket, so that no contender pays to join its pieces.
 */
export function text(label: string, size: number): string {
  return Buffer.alloc(size, `${label}.`).toString();
}

/** Each caller has a key and a value of its own, so that another's reply is a wrong one. */
export function gets(callers: number, size: number): Omit<Workload, 'work' | 'floor' | 'goal'> {
  const keys = Array.from({ length: callers }, (_, index) => `key:${index}`);
  return {
    callers,
    seed: keys.map((key) => ['SET', key, text(key, size)]),
    command: ['GET', keys[0]!],
    caller(client, index) {
      const key = keys[index]!;
      const value = text(key, size);
      return { call: () => client.get(key), check: (reply) => reply === value };
    },
  };
}

/** Whether a hash has a field. valkey-glide gives pairs in the order stored, and the rest an object. */
export function holds(hash: unknown, index: number, field: string, value: string): boolean {
  if (!Array.isArray(hash)) return (hash as Record<string, string>)[field] === value;
  return hash[index].field === field && hash[index].value === value;
}
