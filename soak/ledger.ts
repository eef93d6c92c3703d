/** What an operation's outcome promises: that it took effect, that it did not, or neither. */
export type Fate = 'done' | 'never' | 'maybe';

/** The exceptions that a guarantee makes. */
export interface Allowance {
  /** Whether an effect may show more than once. */
  repeats?: boolean;
  /** How many effects may be missing although their operations were done. */
  losses?: number;
}

export type Totals = Record<Fate, number>;

const CAPACITY = 2 ** 20;
// An entry that is all zeros has begun nothing, so a thread may die at any point of `open`.
const STATES = ['never', 'done', 'maybe', 'unsettled'] as const;
const SHOWN = 5;

/**
 * What each operation was told, beside how often its effect was seen. Any thread may write to it,
 * and what a terminated one wrote stays.
 */
export class Ledger {
  readonly memory: SharedArrayBuffer;
  readonly #count: Int32Array;
  readonly #states: Uint8Array;
  readonly #sightings: Uint8Array;

  constructor(memory = new SharedArrayBuffer(4 + 2 * CAPACITY)) {
    this.memory = memory;
    this.#count = new Int32Array(memory, 0, 1);
    this.#states = new Uint8Array(memory, 4, CAPACITY);
    this.#sightings = new Uint8Array(memory, 4 + CAPACITY, CAPACITY);
  }

  get size(): number {
    return Atomics.load(this.#count, 0);
  }

  /** Gives the next id. `state` stands until the operation is settled. */
  open(state: 'unsettled' | 'maybe' = 'unsettled'): number {
    const id = Atomics.add(this.#count, 0, 1);
    Atomics.store(this.#states, id, STATES.indexOf(state));
    return id;
  }

  settle(id: number, fate: Fate): void {
    Atomics.store(this.#states, id, STATES.indexOf(fate));
  }

  /** Runs one operation under a new id. `fateOf` reads its error, which is thrown on. */
  async track<T>(
    operation: (id: number) => Promise<T>,
    fateOf: (error: unknown, id: number) => Fate,
  ): Promise<T> {
    const id = this.open();
    try {
      const value = await operation(id);
      this.settle(id, 'done');
      return value;
    } catch (error) {
      this.settle(id, fateOf(error, id));
      throw error;
    }
  }

  /** Notes an effect of the operation `id`. */
  saw(id: number): void {
    if (!(Number.isInteger(id) && id >= 0 && id < this.size)) {
      throw new Error(`an effect of ${id} was seen, and no operation has that id`);
    }
    // The count sticks at a figure that is far from wrapping round to zero.
    if (this.sightings(id) < 100) Atomics.add(this.#sightings, id, 1);
  }

  sightings(id: number): number {
    return Atomics.load(this.#sightings, id);
  }

  state(id: number): Fate | 'unsettled' {
    return STATES[Atomics.load(this.#states, id)]!;
  }

  /** Throws if a guarantee was broken. Otherwise it empties the ledger, for the next round. */
  audit(what: string, { repeats = false, losses = 0 }: Allowance = {}): Totals {
    const totals = { done: 0, never: 0, maybe: 0 };
    const { size } = this;
    const [unsettled, lost, doubled, denied]: [number[], number[], number[], number[]] = [
      [],
      [],
      [],
      [],
    ];
    for (let id = 0; id < size; id++) {
      const [state, seen] = [this.state(id), this.sightings(id)];
      if (state === 'unsettled') unsettled.push(id);
      else totals[state]++;
      if (state === 'done' && seen === 0) lost.push(id);
      if (state === 'never' && seen > 0) denied.push(id);
      if (seen > 1 && !repeats) doubled.push(id);
    }
    const findings = Object.entries({
      'left unsettled': unsettled,
      [losses > 0 ? `lost, where ${losses} may be` : 'lost']: lost.length > losses ? lost : [],
      doubled,
      'took effect although refused': denied,
    })
      .filter(([, ids]) => ids.length > 0)
      .map(([how, ids]) => `${ids.length} ${how} (ids ${ids.slice(0, SHOWN).join(', ')})`);
    if (findings.length > 0) throw new Error(`of ${size} ${what}: ${findings.join('; ')}`);
    this.#states.fill(0, 0, size);
    this.#sightings.fill(0, 0, size);
    Atomics.store(this.#count, 0, 0);
    return totals;
  }
}
