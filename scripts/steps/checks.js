import { Failure, Interruption } from './failure.js';
import { findFailures, recap } from './recap.js';

/** @typedef {Record<string, () => Promise<unknown>>} Checks */

/**
 * The checks that were asked for by name, or all of them if none was.
 * @param {Checks} checks
 * @param {string[]} names
 * @returns {Checks}
 */
export function choose(checks, names) {
  const unknown = names.find((name) => !Object.hasOwn(checks, name));
  if (unknown !== undefined) {
    throw new Failure(`"${unknown}" is not one of ${Object.keys(checks).join(', ')}`, 2);
  }
  if (names.length === 0) return checks;
  return Object.fromEntries(Object.entries(checks).filter(([name]) => names.includes(name)));
}

/**
 * Runs every check, also after one has failed, so that a single run shows all that is wrong.
 * @param {Checks} checks
 */
export async function runChecks(checks) {
  const failed = [];
  const findings = [];
  for (const [name, check] of Object.entries(checks)) {
    console.log(`\n== ${name}`);
    try {
      await check();
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof Interruption) throw error;
      console.error(error.message);
      failed.push(name);
      for (const [first, ...rest] of error.output ? findFailures(error.output) : [])
        findings.push([`[${name}] ${first}`, ...rest]);
    }
  }
  if (failed.length > 0) {
    throw new Failure(['', ...recap(findings), `Failed: ${failed.join(', ')}`].join('\n'));
  }
  console.log(`\nPassed: ${Object.keys(checks).join(', ')}`);
}
