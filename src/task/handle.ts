import type { CanceledError } from '../native/errors.js';
import { afterReadyCode } from './budget.js';
import { cancellation } from './failure.js';
import { Queue } from './queue.js';
import { relayCancellation } from './relay.js';
import { currentScope, daemonCancellation, Scope, type Owner } from './scope.js';
import { follow, unfollow } from './signal.js';
import type { Task, TaskState } from './task.js';
import { completed, failed, Wait } from './wait.js';

/**
 * Why a task is waited for. To `watch` is to await it; to `own` is to have been given it as work,
 * and so to cancel it when cancelled; `cleanup` waits for its end, whatever the outcome.
 */
type Interest = 'watch' | 'own' | 'cleanup';

class Join extends Wait<unknown> {
  ahead: Join | undefined = undefined;
  behind: Join | undefined = undefined;
  readonly interest: Interest;
  readonly #task: TaskHandle<unknown>;
  readonly #waiter: Scope | undefined;

  constructor(scope: Scope | undefined, task: TaskHandle<unknown>, interest: Interest) {
    super(scope);
    this.interest = interest;
    this.#task = task;
    this.#waiter = scope;
  }

  cancel(reason: CanceledError): void {
    const target = this.#task.scope!;
    if (this.interest === 'own') relayCancellation(target, reason);
    // A child that the same cancellation reaches is about to end, perhaps with a value.
    else if (this.interest === 'watch' && !endsWith(target, this.#waiter!)) {
      this.#task.joins!.remove(this);
      this.reject(reason);
    }
  }

  describe(): string {
    return `${this.interest === 'cleanup' ? 'the cleanup of ' : ''}task ${this.#task.name}`;
  }
}

// Only a task's own children count, so that the waits that outlast a cancellation form no circle.
function endsWith(target: Scope, canceled: Scope): boolean {
  if (target.parent === canceled) return true;
  if (target.reason !== canceled.reason) return false;
  let scope = canceled;
  while (scope.parent !== undefined && !(scope.owner instanceof TaskHandle)) {
    scope = scope.parent;
    if (scope === target.parent) return true;
  }
  return false;
}

function isWithin(scope: Scope | undefined, ancestor: Scope): boolean {
  while (scope !== undefined && scope !== ancestor) scope = scope.parent;
  return scope !== undefined;
}

/** The one implementation of `Task`. */
export class TaskHandle<T> implements Task<T>, Owner {
  state: TaskState = 'idle';
  /** Set while the task runs. */
  scope: Scope | undefined = undefined;
  joins: Queue<Join> | undefined = undefined;
  #body: (() => unknown) | undefined;
  #label: string | (() => unknown);
  #signal: AbortSignal | undefined = undefined;
  #result: unknown = undefined;
  #outcomeTaken = false;

  constructor(body: () => unknown, name: string | undefined) {
    this.#body = body;
    this.#label = name ?? body;
  }

  get name(): string {
    return nameOf(this.#label);
  }

  set name(name: string) {
    this.#label = name;
  }

  /** Only for an idle task. */
  start(parent: Scope | undefined, daemon: boolean, signal: AbortSignal | undefined): void {
    const body = this.#body!;
    const scope = new Scope(parent, this, this.#label);
    this.#body = undefined;
    this.scope = scope;
    this.state = 'running';
    if (daemon) {
      scope.role = 'daemon';
      if (parent?.phase === 'draining') scope.cancel(daemonCancellation());
    }
    if (signal !== undefined) follow((this.#signal = signal), scope);
    scope.run(body);
  }

  /** Waits for the outcome under the running task, first starting this one if it is idle. */
  join(interest: 'watch' | 'own'): Promise<T> {
    const waiter = currentScope();
    if (this.state === 'idle') {
      if (waiter?.reason !== undefined) return failed(waiter, waiter.reason);
      const join = this.#enqueue(waiter, interest);
      this.start(waiter, false, undefined);
      return join.promise as Promise<T>;
    }
    if (this.state === 'running') {
      const join = this.#enqueue(waiter, interest);
      if (waiter?.reason !== undefined) join.cancel(waiter.reason);
      return join.promise as Promise<T>;
    }
    this.#outcomeTaken = true;
    return this.state === 'fulfilled'
      ? completed(waiter, this.#result as T)
      : failed(waiter, this.#result);
  }

  // oxlint-disable-next-line unicorn/no-thenable -- awaiting a task is how it is started
  then<A = T, B = never>(
    onFulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    onRejected?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.join('watch').then(onFulfilled, onRejected);
  }

  catch<B = never>(onRejected?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.join('watch').catch(onRejected);
  }

  finally(onSettled?: (() => void) | null): Promise<T> {
    return this.join('watch').finally(onSettled);
  }

  cancel(cause?: unknown): Promise<void> {
    const waiter = currentScope();
    const scope = this.scope;
    if (this.state === 'idle') {
      this.#body = undefined;
      this.#label = this.name;
      this.state = 'canceled';
      this.#result = cancellation(`task ${this.name} was canceled before it started`, cause);
    } else if (scope !== undefined) {
      if (scope.reason === undefined) {
        scope.cancel(cancellation(`task ${this.name} was canceled`, cause));
      }
      // From inside, the end of the task would be waiting for its own waiter.
      if (this.state === 'running' && (waiter === scope.parent || !isWithin(waiter, scope))) {
        return this.#enqueue(waiter, 'cleanup').promise as Promise<void>;
      }
    }
    return completed(waiter, undefined);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.cancel();
  }

  scopeFinished(scope: Scope): boolean {
    const { outcome, result, parent } = scope;
    this.state = outcome;
    this.scope = undefined;
    this.#result = result;
    // The function, and all that it captured, must not live as long as the handle.
    this.#label = this.name;
    if (this.#signal !== undefined) unfollow(this.#signal, scope);
    this.#signal = undefined;

    for (let join = this.joins?.shift(); join !== undefined; join = this.joins!.shift()) {
      if (join.interest === 'cleanup') {
        join.handOver(undefined);
        continue;
      }
      this.#outcomeTaken = true;
      if (outcome === 'fulfilled') join.handOver(result);
      else join.handOverError(result);
    }
    if (this.#outcomeTaken || outcome === 'fulfilled') return false;
    if (outcome === 'canceled') {
      // A parent that only started children has done nothing unless they finish.
      const cutShort = scope.role === 'child' && scope.reason === parent?.reason;
      if (cutShort && parent?.canceledWhileDraining && parent.result === undefined) {
        parent.fail(result);
      }
      return false;
    }
    const surface = (): void => this.#surface(scope);
    if (scope.placement?.afterReadyCode === undefined) afterReadyCode(surface);
    else scope.placement.afterReadyCode(surface);
    return true;
  }

  #surface(scope: Scope): void {
    if (!this.#outcomeTaken) {
      if (scope.parent === undefined) void Promise.reject(this.#result);
      else scope.parent.fail(this.#result);
    }
    scope.release();
  }

  #enqueue(waiter: Scope | undefined, interest: Interest): Join {
    const join = new Join(waiter, this, interest);
    (this.joins ??= new Queue()).push(join);
    return join;
  }
}

/** The name to show for a scope's label. */
export function nameOf(label: string | (() => unknown)): string {
  return typeof label === 'string' ? label : label.name || '(anonymous)';
}
