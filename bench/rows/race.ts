// The loser starts first and waits on something that never comes, so that there is a real wait to
// cancel. Its cleanup is counted, and must have run by the time the race gives its value.
import type { Row } from '../harness/row.js';
import { batched, check } from '../tasks/rounds.js';

const RACES = 2000;

/* oxlint-disable require-yield -- the winner has nothing to wait for */
export default {
  work: 'two arms, the loser cancelled',
  unit: 'race',
  metric: 'rate',
  floor: 1.1,
  goal: 2,
  contenders: [
    batched('millrace', 'subject', RACES, async () => {
      const { AsyncEvent, race, spawn } = await import('millrace');
      const never = new AsyncEvent();
      return () =>
        spawn(async () => {
          let cleanups = 0;
          const loser = async () => {
            try {
              await never.wait();
            } finally {
              cleanups++;
            }
          };
          for (let i = 0; i < RACES; i++) {
            check(await race([loser, async () => i]), i);
            check(cleanups, i + 1);
          }
        });
    }),
    batched('Effect', 'peer', RACES, async () => {
      const { Effect, Latch } = await import('effect');
      const never = Latch.makeUnsafe(false);
      const winner = Effect.fnUntraced(function* (value: number) {
        return value;
      });
      const program = Effect.gen(function* () {
        let cleanups = 0;
        const loser = Effect.gen(function* () {
          yield* never.await;
        }).pipe(Effect.ensuring(Effect.sync(() => cleanups++)));
        for (let i = 0; i < RACES; i++) {
          check(yield* Effect.raceFirst(loser, winner(i)), i);
          check(cleanups, i + 1);
        }
      });
      return () => Effect.runPromise(program);
    }),
    batched('Effection', 'peer', RACES, async () => {
      const { race, run, withResolvers } = await import('effection');
      const never = withResolvers<void>();
      return () =>
        run(function* () {
          let cleanups = 0;
          function* loser() {
            try {
              yield* never.operation;
            } finally {
              cleanups++;
            }
          }
          function* winner(value: number) {
            return value;
          }
          for (let i = 0; i < RACES; i++) {
            check(yield* race([loser(), winner(i)]), i);
            check(cleanups, i + 1);
          }
        });
    }),
  ],
} satisfies Row;
