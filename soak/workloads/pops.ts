// An element is popped once or stays in its list, however its pop is cancelled. One can be lost
// only with the link of a pop that was sent.
import { sleep } from 'millrace';
import { hasCode } from '../fault.js';
import { harass, type Step } from '../harass.js';
import { Ledger } from '../ledger.js';
import type { Workload } from '../storm.js';
import { client, collect, fateOf, insist, LOST } from './client.js';

/** A little under the time after which a cancelled pop gives its connection up. */
const GIVES_UP_MS = 2500;

export function pops(url: string): Workload {
  const ledger = new Ledger();
  const redis = client(url);
  return {
    async round(storm, dice) {
      const key = `pops:${storm.round}`;
      let losses = 0;
      const push = () => ledger.track((id) => redis.rpush(key, id), fateOf);
      // Slower than the consumers, so that they are mostly blocked when an element comes.
      const produce: Step = (own) => harass(own, push, LOST).then(() => sleep(own.below(3)));
      const pop = async () => {
        const start = performance.now();
        try {
          const popped = await redis.blpop([key], 0);
          ledger.saw(Number(popped?.element));
        } catch (error) {
          const mayBeCut =
            storm.weather.cuts || hasCode(error, LOST) || performance.now() - start > GIVES_UP_MS;
          if (fateOf(error) === 'maybe' && mayBeCut) losses++;
          throw error;
        }
      };
      const consume: Step = (own) => harass(own, pop, LOST);
      await storm.endure(dice, [produce, produce, consume, consume, consume, consume]);
      await insist(push);
      for (const id of await collect(redis, key)) ledger.saw(id);
      return ledger.audit('elements pushed for blocking pops', { losses });
    },
    close: () => redis.close(),
  };
}
