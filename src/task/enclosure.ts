import { Scope, type Owner } from './scope.js';
import { Wait } from './wait.js';

/** A wait for one scope of its own, as `timeout`, `shield` and `runOn` have. */
export class Enclosure<T> extends Wait<T> implements Owner {
  readonly inner: Scope;
  readonly #description: string;

  constructor(parent: Scope | undefined, body: () => unknown, description: string) {
    super(parent);
    this.inner = new Scope(parent, this, body);
    this.#description = description;
  }

  // The cancellation reaches the inner scope through the tree, and comes back as its outcome.
  cancel(): void {}

  describe(): string {
    return this.#description;
  }

  scopeFinished(scope: Scope): boolean {
    if (scope.outcome === 'fulfilled') this.handOver(scope.result as T);
    else this.handOverError(scope.result);
    return false;
  }
}
