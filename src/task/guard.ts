import { currentScope } from './scope.js';
import { excused } from './wait.js';

/** Something held until it is released, by hand or at the end of a `using` block. */
export interface Guard extends Disposable {
  /** Only the first call counts. */
  release(): void;
}

/** The one implementation of `Guard`. */
export class Hold implements Guard {
  #letGo: (() => void) | undefined;

  constructor(letGo: () => void) {
    this.#letGo = letGo;
  }

  release(): void {
    const letGo = this.#letGo;
    this.#letGo = undefined;
    letGo?.();
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

/** Runs `body` once the guard has come, and releases it afterwards. */
export function holding<T>(pending: Promise<Guard>, body: () => unknown): Promise<T> {
  return excused(currentScope(), runHolding<T>(pending, body));
}

async function runHolding<T>(pending: Promise<Guard>, body: () => unknown): Promise<T> {
  const guard = await pending;
  try {
    return (await body()) as T;
  } finally {
    guard.release();
  }
}
