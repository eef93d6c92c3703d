// One producer feeds three workers through a small channel, so it can never run far ahead of them.
import { all, channel, main, sleep, spawn, type Receiver, type Sender } from 'millrace';

const JOBS = 20;
const WORKERS = 3;

async function produce(jobs: Sender<number>): Promise<void> {
  try {
    for (let n = 1; n <= JOBS; n++) await jobs.send(n);
  } finally {
    // Closing is what ends the workers' loops.
    jobs.close();
  }
}

async function work(jobs: Receiver<number>, squares: Sender<number>): Promise<void> {
  for await (const n of jobs) {
    await sleep(2);
    await squares.send(n * n);
  }
}

await main(async () => {
  const jobs = channel<number>(4);
  const squares = channel<number>();

  spawn(() => produce(jobs.sender));
  spawn(async () => {
    await all(Array.from({ length: WORKERS }, () => () => work(jobs.receiver, squares.sender)));
    squares.close();
  });

  let count = 0;
  let sum = 0;
  for await (const square of squares) {
    count++;
    sum += square;
  }
  console.log(`${WORKERS} workers squared ${count} numbers, which add up to ${sum}.`);
});
