// Cancellation reaches a wait through plain async functions, and the canceller waits for cleanup.
import { main, race, shield, sleep, spawn, timeout, TimeoutError } from 'millrace';

async function query(name: string, ms: number): Promise<string> {
  try {
    await sleep(ms);
    return `rows from ${name}`;
  } finally {
    // In a cancelled task every wait rejects at once, unless it is shielded.
    await shield(() => sleep(5));
    console.log(`  ${name}: connection returned`);
  }
}

async function handleRequest(): Promise<string> {
  return (await query('report', 60_000)).toUpperCase();
}

await main(async () => {
  console.log('A timeout:');
  try {
    await timeout(20, handleRequest);
  } catch (error) {
    if (!(error instanceof TimeoutError)) throw error;
    console.log(`  ${error.message}`);
  }

  console.log('A race:');
  const rows = await race([() => query('far replica', 60_000), () => query('near replica', 10)]);
  console.log(`  ${rows}`);

  console.log('By hand:');
  const backup = spawn(() => query('backup', 60_000));
  await backup.cancel();
  console.log(`  the task is ${backup.state}`);
});
