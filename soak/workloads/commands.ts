// Every write appends its id to a list. One that was acknowledged is there once, at the place that
// its reply named; one that failed with `sent: false` is not there; any other is there at most once.
// A transaction is there whole or not at all. Only a request that asked to be resent may repeat.
import type { Redis } from 'millrace/redis';
import type { Dice } from '../dice.js';
import { fault, hasCode } from '../fault.js';
import { harass, type Step } from '../harass.js';
import { Ledger } from '../ledger.js';
import type { Workload } from '../storm.js';
import { client, collect, fateOf, insist, LOST } from './client.js';
import { textOf } from './traffic.js';

export function commands(url: string): Workload {
  const [ledger, resent] = [new Ledger(), new Ledger()];
  const patient = client(url, { database: 1 });
  const hasty = client(url, { database: 1, protocol: 2, requestTimeout: 25 });

  return {
    async round(storm, dice) {
      const key = (name: string) => `${name}:${storm.round}`;
      const places: [list: string, length: number, id: number][] = [];
      const append = (list: string, write: (key: string, id: number) => Promise<number>) =>
        ledger.track(
          async (id) => void places.push([list, await write(key(list), id), id]),
          (error) => (hasCode(error, ['CONFLICT']) ? 'never' : fateOf(error)),
        );

      const calls: readonly ((redis: Redis, dice: Dice) => Promise<unknown>)[] = [
        (redis) => append('plain', (list, id) => redis.rpush(list, id)),
        (redis, own) =>
          append('plain', async (list, id) => {
            const text = textOf(id).repeat(own.oneIn(20) ? 40 : 1);
            const request = redis.request({ failOffline: own.oneIn(2) });
            const [echoed, length] = await request.echo(text).rpush(list, id).exec();
            if (echoed !== text) fault(`request ${id} was given another's reply`);
            return length;
          }),
        (redis) =>
          append('left', async (list, id) => {
            const [length] = await redis.multi().rpush(list, id).rpush(key('right'), id).exec();
            return length;
          }),
        (redis) =>
          resent.track(
            (id) => redis.request({ resend: true }).rpush(key('resent'), id).exec(),
            fateOf,
          ),
      ];
      const call =
        (redis: Redis): Step =>
        (own) =>
          harass(own, () => own.pick(calls)(redis, own), LOST);

      const guarded = () =>
        patient.watch([key('watched')], async (tx) => {
          const before = await tx.llen(key('watched'));
          await append('watched', async (list, id) => {
            const [length] = await tx.multi().rpush(list, id).exec();
            if (length !== before + 1)
              fault('a transaction ran although its watched key had changed');
            return length;
          });
        });
      const watch: Step = (own) => harass(own, guarded, [...LOST, 'CONFLICT']);

      const callers = Array.from({ length: 16 }, (_, i) => call(i % 4 === 0 ? hasty : patient));
      await storm.endure(dice, [...callers, watch, watch]);

      // These replies come behind those of all the commands that were given up.
      await insist(() => hasty.ping());
      await insist(() => calls[0]!(patient, dice));
      const lists: Record<string, number[]> = {};
      for (const list of ['plain', 'left', 'watched']) {
        lists[list] = await insist(() => patient.lrange(key(list), 0, -1)).then((ids) =>
          ids.map(Number),
        );
        for (const id of lists[list]) ledger.saw(id);
      }
      const [left, right] = await insist(() =>
        patient.multi().lrange(key('left'), 0, -1).lrange(key('right'), 0, -1).exec(),
      );
      await insist(() => patient.del(...['plain', 'left', 'right', 'watched'].map(key)));
      const totals = ledger.audit('writes');
      if (String(left) !== String(right)) fault('a transaction was applied in part');
      for (const [list, length, id] of places) {
        if (lists[list]![length - 1] !== id) fault(`write ${id} was given another's reply`);
      }
      for (const id of await collect(patient, key('resent'))) resent.saw(id);
      resent.audit('writes that may be resent', { repeats: true });
      return totals;
    },
    close: () => Promise.all([patient.close(), hasty.close()]),
  };
}
