/** Who listens to each name. */
export class Routes<T> {
  /** Each list is replaced rather than changed, so that a delivery can end a subscription. */
  readonly #lists = new Map<string, readonly T[]>();
  // Messages come in runs, and comparing a new string costs far less than hashing it.
  #lastName: string | undefined = undefined;
  #lastList: readonly T[] | undefined = undefined;

  get(name: string): readonly T[] | undefined {
    if (name !== this.#lastName) this.#lastList = this.#lists.get((this.#lastName = name));
    return this.#lastList;
  }

  add(name: string, listener: T): void {
    this.#lists.set(name, [...(this.#lists.get(name) ?? []), listener]);
    this.#lastName = undefined;
  }

  /** Says whether that was the last listener. */
  remove(name: string, listener: T): boolean {
    const others = this.#lists.get(name)!.filter((other) => other !== listener);
    if (others.length > 0) this.#lists.set(name, others);
    else this.#lists.delete(name);
    this.#lastName = undefined;
    return others.length === 0;
  }
}
