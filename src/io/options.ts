import { checkOptions } from '../task/internal.js';

/** Throws at an option that is not known: ignoring `tls`, or a misspelt limit, would do harm. */
export function checkOptionNames(caller: string, options: unknown, known: readonly string[]): void {
  checkOptions(caller, options);
  for (const [name, value] of Object.entries(options ?? {})) {
    if (value !== undefined && !known.includes(name)) {
      throw new TypeError(`${caller}: unknown option "${name}"; it takes ${known.join(', ')}`);
    }
  }
}
