import type { CanceledError } from '../native/errors.js';
import { Hold, type Guard } from './guard.js';
import { Queue } from './queue.js';
import { currentScope, type Scope } from './scope.js';
import { completed, failed, Wait } from './wait.js';

class Claim extends Wait<Guard> {
  ahead: Claim | undefined = undefined;
  behind: Claim | undefined = undefined;
  readonly count: number;
  readonly claimant: Scope | undefined;
  readonly #permits: Permits;

  constructor(scope: Scope | undefined, permits: Permits, count: number) {
    super(scope);
    this.count = count;
    this.claimant = scope;
    this.#permits = permits;
  }

  cancel(reason: CanceledError): void {
    this.#permits.claims.remove(this);
    this.reject(reason);
    // A large claim at the front may have been holding back smaller ones.
    this.#permits.give(0);
  }

  describe(): string {
    return this.#permits.description;
  }
}

/** What `Mutex` and `Semaphore` share. Permits pass straight to the oldest claim, so none barges. */
export class Permits {
  free: number;
  readonly description: string;
  readonly claims = new Queue<Claim>();

  constructor(free: number, description: string) {
    this.free = free;
    this.description = description;
  }

  tryTake(count: number): Guard | undefined {
    return this.claims.first === undefined && count <= this.free ? this.#hold(count) : undefined;
  }

  take(count: number): Promise<Guard> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const guard = this.tryTake(count);
    if (guard !== undefined) return completed(scope, guard);
    const claim = new Claim(scope, this, count);
    this.claims.push(claim);
    return claim.promise;
  }

  give(count: number): void {
    this.free += count;
    for (let claim = this.claims.first; claim !== undefined; claim = this.claims.first) {
      // A claim whose own cancellation is under way resumes the loop when it leaves.
      if (claim.count > this.free || claim.claimant?.reason !== undefined) return;
      this.claims.remove(claim);
      claim.handOver(this.#hold(claim.count));
    }
  }

  #hold(count: number): Guard {
    this.free -= count;
    return new Hold(() => this.give(count));
  }
}
