import { expect, test } from 'vitest';
import { Ledger, type Allowance, type Fate } from '../../soak/ledger.js';

function audit(fate: Fate | undefined, sightings: number, allowance?: Allowance) {
  const ledger = new Ledger();
  const id = ledger.open();
  if (fate !== undefined) ledger.settle(id, fate);
  for (let i = 0; i < sightings; i++) new Ledger(ledger.memory).saw(id);
  return ledger.audit('writes', allowance);
}

test.each<[Fate | undefined, number, Allowance, string]>([
  ['done', 0, {}, '1 lost'],
  ['done', 0, { repeats: true }, '1 lost'],
  ['done', 2, { losses: 1 }, '1 doubled'],
  ['done', 257, {}, '1 doubled'],
  ['maybe', 2, {}, '1 doubled'],
  ['never', 1, { repeats: true, losses: 1 }, '1 took effect although refused'],
  [undefined, 1, {}, '1 left unsettled'],
])('%s, seen %i times, allowing %j, is a fault', (fate, sightings, allowance, finding) => {
  expect(() => audit(fate, sightings, allowance)).toThrow(`of 1 writes: ${finding}`);
});

test.each<[Fate, number, Allowance]>([
  ['done', 1, {}],
  ['done', 2, { repeats: true }],
  ['done', 0, { losses: 1 }],
  ['maybe', 0, {}],
  ['maybe', 1, {}],
  ['never', 0, {}],
])('%s, seen %i times, allowing %j, is sound', (fate, sightings, allowance) => {
  expect(audit(fate, sightings, allowance)[fate]).toBe(1);
});

test('an effect that no operation had is a fault', () => {
  expect(() => new Ledger().saw(0)).toThrow(/no operation has that id/);
});
