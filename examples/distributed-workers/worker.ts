import { main } from 'millrace';
import { Redis } from 'millrace/redis';
import { channels } from './channels.js';

const [run, flag] = process.argv.slice(2);

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);
  const { jobs, results } = channels(redis, run!);

  // This returns once the channel is ended and every job is settled, a dead worker's included.
  await jobs.consume(
    async (n) => {
      if (flag === '--crash') process.kill(process.pid, 'SIGKILL');
      if (n < 0) throw new RangeError('a job must be positive');
      await results.send({ n, square: n * n });
    },
    { concurrency: 4 },
  );
});
