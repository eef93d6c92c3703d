// Random trees of tasks. Each body that starts ends once, before whatever started it returns, and
// the locks that the leaves take admit no more than they should and all come back.
import {
  all,
  any,
  gather,
  MillraceError,
  Mutex,
  race,
  Semaphore,
  shield,
  sleep,
  spawn,
  timeout,
  WaitGroup,
} from 'millrace';
import type { Dice } from '../dice.js';
import { fault } from '../fault.js';
import { harass, moment } from '../harass.js';
import { Ledger } from '../ledger.js';
import type { Workload } from '../storm.js';

const PERMITS = 3;
const DEPTH = 3;
const PLANNED = 'PLANNED';

type Body = () => Promise<unknown>;

const JOINS: readonly ((children: Body[], dice: Dice) => PromiseLike<unknown>)[] = [
  (children) => all(children),
  (children) => all(children, { concurrency: 2 }),
  (children) => gather(children),
  (children) => race(children),
  (children) =>
    any(children).catch((error: unknown) => {
      throw error instanceof AggregateError ? error.errors[0] : error;
    }),
  (children, dice) => timeout(dice.below(3), () => all(children)),
  (children, dice) =>
    spawn(() => {
      for (const child of children) spawn(child, { daemon: dice.oneIn(3) });
    }),
];

export function tasks(): Workload {
  const ledger = new Ledger();
  const [mutex, semaphore, group] = [new Mutex(), new Semaphore(PERMITS), new WaitGroup()];

  const admitting = (most: number) => {
    let inside = 0;
    return async (dice: Dice) => {
      if (++inside > most) fault(`${inside} tasks hold a lock that admits ${most}`);
      await moment(dice).finally(() => inside--);
    };
  };
  const [alone, few] = [admitting(1), admitting(PERMITS)];
  const leaves: readonly ((dice: Dice) => Promise<unknown>)[] = [
    moment,
    (dice) => mutex.withLock(() => alone(dice)),
    (dice) => semaphore.withPermit(() => few(dice)),
    (dice) => moment(dice).finally(() => shield(() => sleep(0))),
    () => Promise.reject(new MillraceError(PLANNED, 'a failure that is part of the plan')),
  ];

  async function grow(dice: Dice, depth: number, siblings: { running: number }): Promise<void> {
    const id = ledger.open();
    const guard = group.enter();
    const family = { running: 0 };
    siblings.running++;
    try {
      if (depth === 0 || dice.oneIn(4)) return void (await dice.pick(leaves)(dice));
      const children = Array.from({ length: 1 + dice.below(3) }, (): Body => {
        let runs = 0;
        return () => (runs++ > 0 ? fault('a task ran twice') : grow(dice, depth - 1, family));
      });
      await dice.pick(JOINS)(children, dice);
    } finally {
      if (family.running > 0) fault(`${family.running} children outlived their parent`);
      siblings.running--;
      guard.release();
      ledger.saw(id);
      ledger.settle(id, 'done');
    }
  }

  return {
    async round(storm, dice) {
      const plant = (own: Dice) => harass(own, () => grow(own, DEPTH, { running: 0 }), [PLANNED]);
      await storm.endure(dice, [plant, plant, plant, plant]);
      if (mutex.locked || semaphore.available !== PERMITS || group.count !== 0) {
        fault('a lock is still held after all its holders have ended');
      }
      return ledger.audit('tasks');
    },
    close: () => group.wait(),
  };
}
