import { join } from 'node:path';
import { Failure } from './failure.js';
import { install } from './install.js';
import { root } from './paths.js';

/** A package of its own, since TypeDoc needs an older TypeScript than the project's. */
export const manual = join(root, 'scripts', 'manual');

/**
 * Runs one of that package's checks, which can be imported only once it is installed.
 * @param {() => Promise<string[]>} findProblems
 */
export async function runManualCheck(findProblems) {
  await install(manual);
  const problems = await findProblems();
  if (problems.length > 0) throw new Failure(problems.join('\n'));
}
