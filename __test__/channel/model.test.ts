// Random operations run against both the channels and a model made of plain arrays. Each operation
// is a task of its own, and must end exactly as the model says.
import { expect, test } from 'vitest';
import { channel, select, spawn, taskTree, type Task } from '../../src/index.js';
import { seeded, turn } from '../task/probes.js';

/** A receive from a channel, or a send of `value` to it. */
interface Arm {
  at: number;
  value?: number;
}

interface Operation {
  arms: Arm[];
  outcome?: string;
}

class Model {
  readonly channels;
  readonly operations: Operation[] = [];

  constructor(capacities: number[]) {
    this.channels = capacities.map((capacity) => ({
      capacity,
      buffer: [] as number[],
      closed: false,
    }));
  }

  begin(operation: Operation): void {
    for (const [index, arm] of operation.arms.entries()) {
      const result =
        arm.value === undefined ? this.#receive(arm.at) : this.#send(arm.at, arm.value);
      if (result === undefined) continue;
      operation.outcome = `${index}:${result}`;
      break;
    }
    this.operations.push(operation);
  }

  resize(at: number, capacity: number): void {
    const c = this.channels[at]!;
    c.capacity = capacity;
    for (let sent; c.buffer.length < capacity && (sent = this.#wake(at, true, 'sent'));) {
      c.buffer.push(sent.value!);
    }
  }

  close(at: number): void {
    this.channels[at]!.closed = true;
    while (this.#wake(at, true, 'CLOSED') ?? this.#wake(at, false, 'CLOSED'));
  }

  #receive(at: number): string | undefined {
    const c = this.channels[at]!;
    const value = c.buffer.shift() ?? this.#wake(at, true, 'sent')?.value;
    this.resize(at, c.capacity);
    return value?.toString() ?? (c.closed ? 'CLOSED' : undefined);
  }

  #send(at: number, value: number): string | undefined {
    const c = this.channels[at]!;
    if (c.closed) return 'CLOSED';
    if (this.#wake(at, false, String(value))) return 'sent';
    if (c.buffer.length >= c.capacity) return undefined;
    c.buffer.push(value);
    return 'sent';
  }

  /** Ends the oldest operation that waits to send to, or to receive from, a channel. */
  #wake(at: number, sending: boolean, result: string): Arm | undefined {
    for (const operation of this.operations) {
      const index = operation.arms.findIndex((a) => a.at === at && 'value' in a === sending);
      if (operation.outcome !== undefined || index < 0) continue;
      operation.outcome = `${index}:${result}`;
      return operation.arms[index];
    }
    return undefined;
  }
}

const CAPACITIES = [0, 0, 1, 2, 5, Infinity];

test.each([...Array(100).keys()])(
  'no value is lost, doubled or reordered: seed %d',
  async (seed) => {
    const random = seeded(seed);
    const anyCapacity = () => CAPACITIES[random(CAPACITIES.length)]!;
    const capacities = [anyCapacity(), anyCapacity(), anyCapacity()];
    const channels = capacities.map((capacity) => channel<number>(capacity));
    const model = new Model(capacities);
    const tasks: Task<string>[] = [];
    let nextValue = 1;

    async function perform(arms: Arm[]): Promise<string> {
      try {
        if (arms.length === 1) {
          const { at, value } = arms[0]!;
          const c = channels[at]!;
          return `0:${(await (value === undefined ? c.receive() : c.send(value))) ?? 'sent'}`;
        }
        const real = arms.map(({ at, value }) =>
          value ? channels[at]!.offer(value) : channels[at]!,
        );
        const { key, value } = await select(Object.fromEntries(real.entries()), { biased: true });
        return `${key}:${value ?? 'sent'}`;
      } catch (error: any) {
        return error.code === 'CLOSED' ? `${error.key ?? 0}:CLOSED` : error.code;
      }
    }

    function cancel(index: number): void {
      model.operations[index]!.outcome ??= 'CANCELED';
      void tasks[index]!.cancel();
    }

    for (let step = 0; step < 300; step++) {
      const [roll, at] = [random(200), random(3)];
      if (roll < 140) {
        const arms = Array.from({ length: roll < 90 ? 1 : 2 + random(2) }, () =>
          random(2) ? { at: random(3) } : { at: random(3), value: nextValue++ },
        );
        model.begin({ arms });
        tasks.push(spawn(() => perform(arms)));
      } else if (roll < 170 && tasks.length > 0) {
        cancel(Math.max(0, tasks.length - 1 - random(5)));
      } else if (roll < 185) {
        model.resize(at, (channels[at]!.capacity = anyCapacity()));
      } else if (roll < 199) {
        await (roll % 2 ? turn() : undefined);
      } else {
        channels[at]!.close();
        model.close(at);
      }
      expect(channels.map((c) => c.size)).toEqual(model.channels.map((c) => c.buffer.length));
    }

    tasks.forEach((_, index) => cancel(index));
    expect(await Promise.all(tasks)).toEqual(model.operations.map(({ outcome }) => outcome));
    for (const [at, c] of channels.entries()) {
      const left = Array.from({ length: c.size }, () => c.tryReceive().value);
      expect([left, c.tryReceive().ok]).toEqual([model.channels[at]!.buffer, false]);
    }
    expect(taskTree()).toBe('');
  },
);
