// A child is each library's own kind of function that could wait, and returns at once: an async
// function, an `Effect.fnUntraced`, a generator. (An `Effect.gen` made for each child is several
// times slower, since V8 builds a prototype for each.) The last two cannot wait at all.
import type { Effect } from 'effect';
import type { Contender, Row } from '../harness/row.js';
import { batched, check } from '../tasks/rounds.js';

const FANOUTS = 100;
const ids = Array.from({ length: 100 }, (_, id) => id);

function checkValues(values: readonly number[]): void {
  check(values.length, ids.length);
  for (const id of ids) check(values[id], id);
}

function millrace(
  name: string,
  role: Contender['role'],
  child: (id: number) => () => number | Promise<number>,
): Contender {
  return batched(name, role, FANOUTS, async () => {
    const { all, spawn } = await import('millrace');
    return () =>
      spawn(async () => {
        for (let i = 0; i < FANOUTS; i++) checkValues(await all(ids.map(child)));
      });
  });
}

function effect(
  name: string,
  role: Contender['role'],
  define: (library: typeof Effect) => (id: number) => Effect.Effect<number>,
): Contender {
  return batched(name, role, FANOUTS, async () => {
    const { Effect } = await import('effect');
    const child = define(Effect);
    const program = Effect.gen(function* () {
      for (let i = 0; i < FANOUTS; i++) {
        const children = ids.map((id) => child(id));
        checkValues(yield* Effect.all(children, { concurrency: 'unbounded' }));
      }
    });
    return () => Effect.runPromise(program);
  });
}

/* oxlint-disable require-yield -- a trivial child has nothing to wait for */
export default {
  work: '`all` of 100 trivial children',
  unit: 'fanout',
  metric: 'rate',
  floor: 1.1,
  goal: 1.5,
  contenders: [
    millrace('millrace', 'subject', (id) => async () => id),
    effect('Effect', 'peer', (Effect) =>
      Effect.fnUntraced(function* (id: number) {
        return id;
      }),
    ),
    batched('Effection', 'peer', FANOUTS, async () => {
      const { all, run } = await import('effection');
      function* child(id: number) {
        return id;
      }
      return () =>
        run(function* () {
          for (let i = 0; i < FANOUTS; i++) checkValues(yield* all(ids.map(child)));
        });
    }),
    // What Node charges for a context that follows each child, with no task or cancellation at all.
    batched('Promise.all, a context each', 'aside', FANOUTS, async () => {
      const storage = new (await import('node:async_hooks')).AsyncLocalStorage<number>();
      const child = (id: number) => async () => id;
      const start = (body: () => Promise<number>, id: number) => (storage.enterWith(id), body());
      return async () => {
        for (let i = 0; i < FANOUTS; i++) checkValues(await Promise.all(ids.map(child).map(start)));
      };
    }),
    millrace('millrace, plain functions', 'aside', (id) => () => id),
    effect('Effect.sync', 'aside', (Effect) => (id) => Effect.sync(() => id)),
  ],
} satisfies Row;
