import { existsSync } from 'node:fs';
import { startRedis } from './redis-server.js';
import { build } from './steps/compile.js';
import { Failure, Interruption, script } from './steps/failure.js';
import { attempt } from './steps/run.js';

await script(async (args) => {
  if (!args.includes('--no-build')) await build(['bench']);
  const catalog = new URL('../build/bench/bounds/catalog.js', import.meta.url);
  if (!existsSync(catalog)) throw new Failure('nothing is built yet: leave out --no-build');
  /** @type {string[]} */
  const names = [...(await import(catalog.href)).BOUNDS.keys()];
  const wanted = args.filter((arg) => arg !== '--no-build');
  const chosen = wanted.flatMap((word) => {
    const matches = names.filter((name) => name === word || name.startsWith(`${word}/`));
    if (matches.length > 0) return matches;
    throw new Failure(`there is no bound or group "${word}"; the bounds are ${names.join(', ')}`);
  });

  const server = await startRedis();
  const missed = [];
  for (const name of wanted.length > 0 ? chosen : names) {
    const measure = ['--expose-gc', 'build/bench/bounds/measure.js', name, server.url];
    const { code, interrupted } = await attempt(process.execPath, measure);
    if (interrupted) throw new Interruption('', code || 130);
    if (code !== 0) missed.push(name);
  }
  await server.stop();
  if (missed.length > 0) throw new Failure(`missed or failed: ${missed.join(', ')}`);
});
