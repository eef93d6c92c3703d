// A value whose send resolved arrives once and in order, and any other does not arrive.
import { channel } from 'millrace';
import { Ledger } from '../ledger.js';
import type { Workload } from '../storm.js';
import { drain, receiver, resizer, sender, type Lanes } from './traffic.js';

export function localChannels(): Workload {
  const ledger = new Ledger();
  const lanes: Lanes = [channel(), channel(4)];
  return {
    async round(storm, dice) {
      const senders = ['a', 'b', 'c'].map((name) => sender(lanes, ledger, name));
      const receivers = senders.map(() => receiver(lanes, ledger));
      await storm.endure(dice, [...senders, ...receivers, resizer(lanes)]);
      drain(lanes, ledger);
      return ledger.audit('values sent on local channels');
    },
    close: async () => lanes.forEach((lane) => lane.close()),
  };
}
