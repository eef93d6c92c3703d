import { spawn } from 'millrace';
import { expect, test } from 'vitest';
import { jobsUrl, range, setUp } from './pools.js';

test("a new strand's job keeps its place among the others", async () => {
  const { pool, jobs, begun, gate } = setUp();
  const strand: any = pool.strand().bind(jobsUrl);
  const blocked = jobs.block(begun, gate);
  await begun.receive();
  const notes = [jobs.note('a'), jobs.note('b'), strand.note('c'), jobs.note('d')];
  await Promise.all([gate.send(0), blocked, ...notes]);
  expect(await jobs.noted()).toEqual(['a', 'b', 'c', 'd']);
});

test("another worker's nested jobs go before the owner's backlog", async () => {
  const { jobs, begun, gate } = setUp({ threads: 2 });
  const blocked = jobs.block(begun, gate);
  await begun.receive();
  const parent = spawn(() => jobs.postAndPoll(begun));
  await begun.receive();
  const backlog = range(30).map(() => jobs.note('backlog'));
  await Promise.all([gate.send(0), blocked, ...backlog]);
  // One turn in a while goes to the backlog, so that it cannot starve.
  expect((await jobs.noted()).lastIndexOf('nested')).toBeOneOf([2, 3]);
  await parent.cancel();
});

test('stop refuses the queued jobs of a job before it cancels that job', async () => {
  const { pool, jobs, begun } = setUp();
  const parent = jobs.postAndPoll(begun);
  await begun.receive();
  await pool.stop({ timeout: Infinity });
  expect(await parent).toEqual(['CLOSED', 'CLOSED', 'CLOSED']);
});

test('jobs that come one at a time need one worker, cancelled or not, on strands or not', async () => {
  const { pool, jobs } = setUp({ threads: 16 });
  for (let n = 0; n < 4; n++) {
    const strand: any = pool.strand().bind(jobsUrl);
    await spawn(() => strand.echo(n)).cancel();
  }
  for (let n = 0; n < 500; n++) await jobs.append(n);
  expect(pool.stats().threads).toBe(1);
});
