// An object that is given many fields one by one turns into a hash table, and is rehashed several
// times as it grows. Hashes tend to share their fields, and copying an object that has those
// already takes a third of the time.

const LONGEST_KEY = 64;
// A template costs several maps' worth to make. So one is made only after this many misses, and
// after twice as many each time, which leaves maps whose keys never repeat almost nothing to pay.
const LEAST_PATIENCE = 4;
const MOST_PATIENCE = 1024;

/** For the maps that have one number of fields. */
class Template {
  #keys: readonly string[] = [];
  #blank: Record<string, unknown> = {};
  #misses = 0;
  #patience = LEAST_PATIENCE;

  fill(items: readonly unknown[]): Record<string, unknown> | undefined {
    const keys = this.#keys;
    if (2 * keys.length !== items.length) return this.#miss(items);
    for (let i = 0; i < keys.length; i++) if (items[2 * i] !== keys[i]) return this.#miss(items);
    // Every key is an own field of the copy, so even `__proto__` is stored like any other.
    const object = { ...this.#blank };
    for (let i = 0; i < keys.length; i++) object[keys[i]!] = items[2 * i + 1];
    return object;
  }

  #miss(items: readonly unknown[]): undefined {
    if (++this.#misses < this.#patience) return;
    this.#misses = 0;
    this.#patience = Math.min(2 * this.#patience, MOST_PATIENCE);
    const keys = items.filter((_, at) => at % 2 === 0);
    if (!keys.every(isShortText)) return;
    this.#keys = keys.map(interned);
    this.#blank = Object.fromEntries(this.#keys.map((key) => [key, null]));
  }
}

function isShortText(key: unknown): key is string {
  return typeof key === 'string' && key.length <= LONGEST_KEY;
}

/** The engine's own copy of a key, which is quick to store under and keeps no reply alive. */
function interned(key: string): string {
  return Object.keys({ [key]: null })[0]!;
}

const templates = new Map<number, Template>();

/** An object from keys and values in turn, if maps have lately had those keys in that order. */
export function fromTemplate(items: readonly unknown[]): Record<string, unknown> | undefined {
  let template = templates.get(items.length);
  if (template === undefined) templates.set(items.length, (template = new Template()));
  return template.fill(items);
}
