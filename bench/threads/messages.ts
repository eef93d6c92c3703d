// What a worker sends to the main thread, and how the main thread checks it.

export const CAPACITY = 1024;
export const BATCH = 20 * CAPACITY;

const block = new Uint8Array(1024);

export const messages = {
  number: {
    make: (i: number): unknown => i,
    matches: (value: unknown, i: number) => value === i,
  },
  object: {
    make: (i: number): unknown => ({ id: i, name: 'sensor', value: i + 0.5 }),
    matches(value: unknown, i: number) {
      const reading = value as { id: number; name: string; value: number };
      return reading.id === i && reading.name === 'sensor' && reading.value === i + 0.5;
    },
  },
  bytes: {
    make(i: number): unknown {
      block[0] = block[1023] = i;
      return block;
    },
    matches(value: unknown, i: number) {
      const bytes = value as Uint8Array;
      return bytes.length === 1024 && bytes[0] === (i & 255) && bytes[1023] === (i & 255);
    },
  },
};

export type Shape = keyof typeof messages;
