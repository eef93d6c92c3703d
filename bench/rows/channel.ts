// One producer and one consumer, each a task of its library, moving one value an operation.
import type { Row } from '../harness/row.js';
import { batched, check } from '../tasks/rounds.js';

const CAPACITY = 64;
const MESSAGES = 20_000;

export default {
  work: 'one thread, capacity 64',
  unit: 'message',
  metric: 'rate',
  floor: 1.5,
  goal: 2.5,
  contenders: [
    batched('millrace', 'subject', MESSAGES, async () => {
      const { all, channel } = await import('millrace');
      const queue = channel<number>(CAPACITY);
      const produce = async () => {
        for (let i = 0; i < MESSAGES; i++) await queue.send(i);
      };
      const consume = async () => {
        for (let i = 0; i < MESSAGES; i++) check(await queue.receive(), i);
      };
      return () => all([produce, consume]);
    }),
    batched('Effect', 'peer', MESSAGES, async () => {
      const { Effect, Queue } = await import('effect');
      const queue = Effect.runSync(Queue.bounded<number>(CAPACITY));
      const produce = Effect.gen(function* () {
        for (let i = 0; i < MESSAGES; i++) yield* Queue.offer(queue, i);
      });
      const consume = Effect.gen(function* () {
        for (let i = 0; i < MESSAGES; i++) check(yield* Queue.take(queue), i);
      });
      const program = Effect.all([produce, consume], { concurrency: 'unbounded' });
      return () => Effect.runPromise(program);
    }),
  ],
} satisfies Row;
