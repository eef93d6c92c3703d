// This thread writes log lines, one job parses them, and another adds them up. Each channel is
// bounded, so the slowest stage sets the pace; if one stage fails, `all` cancels the others.
import { all, main, sharedChannel, ThreadPool } from 'millrace';
import type * as Stages from './stages.js';

const PATHS = ['/', '/cart', '/search'];

await main(async () => {
  const pool = new ThreadPool({ threads: 2 });
  const stages = pool.bind<typeof Stages>(new URL('./stages.js', import.meta.url));
  const lines = sharedChannel<string>(256);
  const requests = sharedChannel<Stages.Request>(256);

  const write = async () => {
    for (let i = 0; i < 30_000; i++) await lines.send(`${PATHS[i % 3]} ${1 + (i % 3)}`);
    lines.close();
  };
  try {
    const [totals] = await all([
      () => stages.total(requests.receiver),
      () => stages.parse(lines.receiver, requests.sender),
      write,
    ]);
    for (const [path, ms] of totals) console.log(`${path}: ${ms} ms`);
  } finally {
    await pool.close();
  }
});
