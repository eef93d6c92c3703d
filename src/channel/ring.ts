const INITIAL_SLOTS = 8;
/** A ring that empties keeps this many slots at most, so that a burst is not paid for for ever. */
const KEPT_SLOTS = 1024;

function slots<T>(count: number): (T | undefined)[] {
  // oxlint-disable-next-line unicorn/no-new-array -- the argument is the length
  return new Array<T | undefined>(count).fill(undefined);
}

/** A first-in, first-out buffer that grows. The number of slots is a power of two. */
export class Ring<T> {
  size = 0;
  #slots = slots<T>(INITIAL_SLOTS);
  #head = 0;

  push(value: T): void {
    if (this.size === this.#slots.length) this.#grow();
    this.#slots[(this.#head + this.size++) & (this.#slots.length - 1)] = value;
  }

  /** Only for a ring that is not empty. */
  shift(): T {
    const ring = this.#slots;
    const value = ring[this.#head] as T;
    ring[this.#head] = undefined;
    this.#head = (this.#head + 1) & (ring.length - 1);
    if (--this.size === 0 && ring.length > KEPT_SLOTS) {
      this.#slots = slots(INITIAL_SLOTS);
      this.#head = 0;
    }
    return value;
  }

  #grow(): void {
    const old = this.#slots;
    const grown = slots<T>(old.length * 2);
    for (let i = 0; i < old.length; i++) grown[i] = old[(this.#head + i) & (old.length - 1)];
    this.#slots = grown;
    this.#head = 0;
  }
}
