// bcrypt is slow on purpose. On a pool it uses every core, and leaves this thread free to serve.
import { all, main, ThreadPool } from 'millrace';
import type * as Passwords from './passwords.js';

const accounts = { ada: 'analytical engine', alan: 'universal machine', grace: 'a moth' };

await main(async () => {
  const pool = new ThreadPool();
  const passwords = pool.bind<typeof Passwords>(new URL('./passwords.js', import.meta.url));
  try {
    const hashes = new Map<string, string>();
    await all(
      Object.entries(accounts).map(([user, password]) => async () => {
        hashes.set(user, await passwords.hash(password));
      }),
    );
    console.log(`Stored ${hashes.size} hashes.`);

    for (const attempt of ['difference engine', 'analytical engine']) {
      const matches = await passwords.compare(attempt, hashes.get('ada')!);
      console.log(`ada, "${attempt}": ${matches ? 'welcome' : 'refused'}`);
    }
  } finally {
    await pool.close();
  }
});
