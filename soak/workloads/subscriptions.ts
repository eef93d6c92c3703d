// A message arrives at most once and in order, and `onGap` accounts for every run of messages that
// were published and did not arrive.
import { sleep } from 'millrace';
import type { SubscribeOptions } from 'millrace/redis';
import { fault } from '../fault.js';
import { harass, type Step } from '../harass.js';
import { Ledger } from '../ledger.js';
import { until } from '../patience.js';
import type { Workload } from '../storm.js';
import { client, fateOf, insist, LOST } from './client.js';

const LAST = 'last';
const KINDS: readonly SubscribeOptions[] = [
  {},
  { multiplex: true },
  { maxBytes: 2000 },
  { maxBytes: 2000, overflow: 'pause' },
];

interface Reader {
  readonly ids: number[];
  /** A reconnect explains one run of missing messages, and an overflow as many as it dropped. */
  explained: number;
  finished: boolean;
}

function check({ ids, explained }: Reader, ledger: Ledger, kind: SubscribeOptions): void {
  const who = `a subscription with ${JSON.stringify(kind)}`;
  const arrived = new Set(ids);
  if (arrived.size < ids.length) fault(`${who} was given a message twice`);
  // A publish that was given up can be overtaken by the next, on a new link.
  const certain = ids.filter((id) => ledger.state(id) === 'done');
  if (certain.some((id, i) => id < (certain[i - 1] ?? 0)))
    fault(`${who} was given messages out of order`);
  let [runs, missing] = [0, false];
  for (let id = 0; id < ledger.size; id++) {
    if (ledger.state(id) !== 'done') continue;
    if (!arrived.has(id) && !missing) runs++;
    missing = !arrived.has(id);
  }
  if (runs > explained)
    fault(`${who} missed ${runs} runs of messages, and was told of ${explained}`);
  for (const id of ids) ledger.saw(id);
}

export function subscriptions(url: string): Workload {
  const ledger = new Ledger();
  const [publisher, subscriber] = [client(url), client(url)];

  async function subscribe(topic: string, kind: SubscribeOptions) {
    const reader: Reader = { ids: [], explained: 0, finished: false };
    const onGap: SubscribeOptions['onGap'] = (gap) => {
      reader.explained += gap.reason === 'overflow' ? gap.dropped : 1;
    };
    const subscription = await insist(() => subscriber.subscribe(topic, { ...kind, onGap }));
    const read = async () => {
      const { done, value } = await subscription.next();
      if (done) fault('a subscription ended by itself');
      if (value.payload === LAST) reader.finished = true;
      else reader.ids.push(Number(value.payload));
    };
    return { kind, reader, subscription, read };
  }

  return {
    async round(storm, dice) {
      const topic = `topic:${storm.round}`;
      const parties = await Promise.all(KINDS.map((kind) => subscribe(topic, kind)));
      const send = () => ledger.track((id) => publisher.publish(topic, String(id)), fateOf);
      const publish: Step = (own) => harass(own, send, LOST);
      const reads = parties.map(({ read }): Step => async (own) => {
        if (own.oneIn(100)) await sleep(100);
        await harass(own, read);
      });
      await storm.endure(dice, [publish, ...reads]);

      // Whoever gets this has resubscribed, and has read all that came before.
      const finish = parties.map(async ({ reader, read }) => {
        while (!reader.finished) await read();
      });
      await until(async () => {
        await insist(() => publisher.publish(topic, LAST));
        return parties.every(({ reader }) => reader.finished);
      });
      await Promise.all(finish);
      for (const { kind, reader, subscription } of parties) {
        await subscription.close();
        check(reader, ledger, kind);
      }
      // Each reader's own losses and repeats have been checked.
      return ledger.audit('messages', { repeats: true, losses: Infinity });
    },
    close: () => Promise.all([publisher.close(), subscriber.close()]),
  };
}
