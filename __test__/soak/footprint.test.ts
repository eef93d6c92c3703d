import { expect, test } from 'vitest';
import { Footprint } from '../../soak/footprint.js';

const MIB = 2 ** 20;

/** Audits eight rounds, each of which keeps what `leak` gives. */
async function audit(leak: () => unknown) {
  const [footprint, kept] = [new Footprint(globalThis.gc!), [] as unknown[]];
  for (let round = 0; round < 8; round++) {
    kept.push(leak());
    await footprint.sample();
  }
  return footprint.audit().finally(() => kept.splice(0));
}

test('rounds that keep nothing pass', async () => {
  expect(await audit(() => {})).toMatch(/^Growth after the warm-up/);
});

test.each([
  ['heap', () => Array.from({ length: MIB / 2 }, Math.random)],
  ['buffers', () => new ArrayBuffer(16 * MIB)],
])('a leak of %s is a fault', async (kind, leak) => {
  await expect(audit(leak)).rejects.toThrow(`memory grew after the warm-up: ${kind}`);
});
