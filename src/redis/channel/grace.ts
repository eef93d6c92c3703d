import { CanceledError } from '../../native/errors.js';
import { currentScope, Wait } from '../../task/internal.js';
import { Alarm } from '../connection/alarm.js';

/** How long a cancelled caller still waits to learn the outcome of a command that is under way. */
export const GRACE = 3000;

class GraceWait extends Wait<void> {
  readonly #alarm = new Alarm();

  constructor(outcome: Promise<void>) {
    const scope = currentScope();
    super(scope);
    if (scope?.reason !== undefined) this.cancel(scope.reason);
    outcome.then(
      () => {
        this.#alarm.clear();
        this.resolve();
      },
      (error: unknown) => {
        this.#alarm.clear();
        this.reject(error);
      },
    );
  }

  cancel(cause: CanceledError): void {
    this.#alarm.set(GRACE, () => this.reject(new CanceledError(cause.message, { cause })));
  }

  describe(): string {
    return 'an acknowledgement';
  }
}

/** Waits for `outcome`. A cancelled task goes on waiting, but only for `GRACE`. */
export function withGrace(outcome: Promise<void>): Promise<void> {
  return new GraceWait(outcome).promise;
}
