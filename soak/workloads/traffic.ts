// The senders and receivers of a channel, which are the same on every thread and for both kinds.
import { MillraceError, select, type Channel } from 'millrace';
import { fault } from '../fault.js';
import { harass, moment, type Step } from '../harass.js';
import type { Ledger } from '../ledger.js';

export interface Message {
  readonly id: number;
  readonly from: string;
  readonly text: string;
}

/** Two, so that `select` has a choice. */
export type Lanes = readonly [Channel<Message>, Channel<Message>];

/** Text that only `id` gives, of many lengths, and not all ASCII. */
export function textOf(id: number): string {
  return `${id}${id % 3 === 0 ? 'é€' : ':'}`.repeat(id % 61 === 0 ? 700 : id % 7);
}

/** A `mortal` actor's thread may be terminated, so that it never learns an outcome. */
export function sender(lanes: Lanes, ledger: Ledger, from: string, mortal = false): Step {
  return (dice) =>
    harass(dice, async () => {
      const [lane, way] = [dice.pick(lanes), dice.below(5)];
      const batch = Array.from({ length: way === 0 ? 1 + dice.below(6) : 1 }, () => {
        const id = ledger.open(mortal ? 'maybe' : 'unsettled');
        return { id, from, text: textOf(id) };
      });
      const first = batch[0]!;
      let sent = batch.length;
      try {
        if (way === 0) await lane.sendAll(batch);
        else if (way === 1) sent = Number(lane.trySend(first));
        else if (way === 2) await select({ 0: lanes[0].offer(first), 1: lanes[1].offer(first) });
        else await lane.send(first);
      } catch (error) {
        sent = (error instanceof MillraceError && error.transferred) || 0;
        throw error;
      } finally {
        batch.forEach(({ id }, i) => ledger.settle(id, i < sent ? 'done' : 'never'));
      }
    });
}

/** Gives the function with which one receiver checks and notes what it has taken from a lane. */
function inbox(ledger: Ledger): (lane: number, message: Message) => void {
  const latest = new Map<string, number>();
  return (lane, { id, from, text }) => {
    ledger.saw(id);
    if (text !== textOf(id)) fault(`message ${id} from ${from} arrived changed`);
    const last = latest.get(lane + from) ?? -1;
    if (id <= last) fault(`message ${id} from ${from} arrived after message ${last}`);
    latest.set(lane + from, id);
  };
}

/** A `mortal` one takes a value at a time, which is then the most that can die with it. */
export function receiver(lanes: Lanes, ledger: Ledger, mortal = false): Step {
  const note = inbox(ledger);
  return (dice) =>
    harass(dice, async () => {
      const [index, way] = [dice.below(2), dice.below(6)];
      const lane = lanes[index]!;
      // Without a limit, all the receivers could wait at one lane and all the senders at the other.
      const options = { timeout: 5 };
      if (way === 0) {
        for (const message of await lane.receiveMany(mortal ? 1 : 8, options)) note(index, message);
      } else if (way === 1) {
        const received = lane.tryReceive();
        if (received.ok) note(index, received.value);
        else await moment(dice);
      } else if (way === 2) {
        note(index, await lane.receive(options));
      } else {
        const { key, value } = await select({ left: lanes[0], right: lanes[1] });
        note(key === 'left' ? 0 : 1, value);
      }
    });
}

export function resizer(lanes: Lanes): Step {
  return async (dice) => {
    dice.pick(lanes).capacity = dice.pick([0, 0, 1, 4, 64]);
    for (let i = 0; i < 20; i++) await moment(dice);
  };
}

/** Takes what is left, once every actor has ended. */
export function drain(lanes: Lanes, ledger: Ledger): void {
  const note = inbox(ledger);
  lanes.forEach((lane, index) => {
    for (let next = lane.tryReceive(); next.ok; next = lane.tryReceive()) note(index, next.value);
    if (lane.size > 0) fault(`a channel holds ${lane.size} values that cannot be received`);
  });
}
