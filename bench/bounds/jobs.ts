// What the pool's workers do.
import type { SharedSender } from 'millrace';

export function increment(n: number): number {
  return n + 1;
}

export async function produce(sender: SharedSender<{ id: number }>, count: number): Promise<void> {
  for (let id = 0; id < count; id++) {
    const message = { id, name: 'a message', urgent: id % 2 === 0 };
    await sender.send(message);
  }
}
