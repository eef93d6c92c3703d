// An entry whose send resolved is worked on to the end at least once, one that was refused with
// `sent: false` is never delivered, and no value is in the stream twice.
import { MillraceError, race, timeout } from 'millrace';
import type { DeliveryInfo } from 'millrace/redis';
import type { Dice } from '../dice.js';
import { fault } from '../fault.js';
import { harass, moment, type Step } from '../harass.js';
import { Ledger, type Fate } from '../ledger.js';
import { until } from '../patience.js';
import type { Workload } from '../storm.js';
import { client, fateOf, insist, LOST } from './client.js';

const OPTIONS = { capacity: 48, claimAfter: 200, retryDelay: 2, maxDeliveries: Infinity };

export function redisChannel(url: string): Workload {
  const ledger = new Ledger();
  const [near, far] = [client(url), client(url)];
  return {
    async round(storm, dice) {
      const name = `jobs:${storm.round}`;
      const handles = [near, far].map((redis) => redis.channel<number>(name, OPTIONS));
      const jobs = handles[0]!;
      const entries = new Map<number, string>();

      async function send(own: Dice): Promise<void> {
        const ids = Array.from({ length: 1 + own.below(4) }, () => ledger.open());
        let [sent, rest]: [number, Fate] = [ids.length, 'never'];
        try {
          await own.pick(handles).sendAll(ids);
        } catch (error) {
          [sent, rest] = [(error as MillraceError).transferred ?? 0, fateOf(error)];
          throw error;
        } finally {
          ids.forEach((id, i) => ledger.settle(id, i < sent ? 'done' : rest));
        }
      }

      async function work(own: Dice, value: number, { id }: DeliveryInfo): Promise<void> {
        if ((entries.get(value) ?? id) !== id) fault(`value ${value} is in the stream twice`);
        entries.set(value, id);
        await moment(own);
        if (own.oneIn(10)) throw new MillraceError('PLANNED', 'a failure that is part of the plan');
        ledger.saw(value);
      }

      const consume = (own: Dice) =>
        own.pick(handles).consume((value, info) => work(own, value, info), { concurrency: 4 });
      const ways: readonly ((own: Dice) => Promise<unknown>)[] = [
        (own) => timeout(own.below(100), () => consume(own)),
        async (own) => {
          const delivery = await own.pick(handles).take();
          await work(own, delivery.value, delivery).then(delivery.ack, delivery.retry);
        },
      ];
      const produce: Step = (own) => harass(own, () => send(own), LOST);
      const receive: Step = (own) => harass(own, () => own.pick(ways)(own), [...LOST, 'TIMEOUT']);
      await storm.endure(dice, [produce, produce, receive, receive, receive]);

      await race([
        () => consume(dice),
        async () => {
          await insist(() => send(dice));
          await until(async () => (await insist(() => jobs.size())) === 0);
        },
      ]);
      await handles[1]!.close();
      await insist(() => jobs.destroy());
      await jobs.close();
      return ledger.audit('entries of the Redis channel', { repeats: true });
    },
    close: () => Promise.all([near.close(), far.close()]),
  };
}
