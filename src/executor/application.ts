import { ClosedError } from '../native/errors.js';
import { shield } from '../task/index.js';
import {
  checkFunction,
  currentScope,
  excused,
  ignore,
  isCancellation,
  kindOf,
  Latch,
  suppress,
} from '../task/internal.js';
import { endInReverse, ServiceStore, type ServiceKey } from './services.js';

function startOf(part: object): (() => unknown) | undefined {
  const { start } = part as { start?: unknown };
  return typeof start === 'function' ? (start as () => unknown) : undefined;
}

/**
 * The parts of a service, started in order and stopped in reverse. A part may have a `start()`. To
 * stop it, it is disposed of if it is disposable, and otherwise has its `stop()` called.
 */
export class Application extends ServiceStore implements AsyncDisposable {
  readonly #stopped = new Latch();
  /** How many parts, from the first, have started. */
  #started = 0;
  #running = false;
  #startingParts: Promise<void> | undefined = undefined;
  #starting: Promise<void> | undefined = undefined;
  #stopping: Promise<void> | undefined = undefined;

  /**
   * Takes over a part that was made elsewhere, under its own class.
   *
   * @throws {TypeError} if there is one of that class, or if it is too late for its `start()`.
   */
  override addService<S extends object>(service: S): S {
    if (this.#running && !this.sealed && service && startOf(service) !== undefined) {
      throw new TypeError(
        `${service.constructor.name} must be added before the application starts`,
      );
    }
    return super.addService(service);
  }

  /**
   * Starts the parts one after another, in the caller's task. If one fails, those before it are
   * stopped and its error is thrown. Only the first call counts.
   *
   * Cancellation: the parts that have started are stopped.
   * @throws {ClosedError} if `stop` is called first, or meanwhile.
   */
  start(): Promise<void> {
    if (this.#starting === undefined) {
      this.#startingParts = this.#startParts();
      const starting = this.#startingParts.catch((error: unknown) => this.#stopAfter(error));
      this.#starting = excused(currentScope(), starting);
    }
    return this.#starting;
  }

  /**
   * Stops the parts, newest first, leaving out any whose `start()` has not succeeded. All are
   * stopped even if some fail. Only the first call counts. It first waits for a part that is
   * starting, which only cancelling the caller of `start` cuts short.
   *
   * Cancellation: none. It runs to its end, and the parts' own waits are shielded.
   */
  stop(): Promise<void> {
    this.sealed = true;
    return (this.#stopping ??= shield(() => this.#stopParts()));
  }

  /** The same as `stop`. */
  close(): Promise<void> {
    return this.stop();
  }

  /**
   * Waits until the application has stopped. Errors in stopping go to whoever called `stop`.
   *
   * Cancellation: safe. The application runs on.
   */
  join(): Promise<void> {
    return this.#stopped.wait('Application.join');
  }

  /**
   * Starts the application, and waits until it has stopped: the whole of `main(() => app.run())`.
   *
   * Cancellation: stops the application, and waits for that.
   */
  run(): Promise<void> {
    return excused(currentScope(), this.#run());
  }

  /**
   * Calls `fn` with the part of each class.
   *
   * @throws {TypeError} if one is missing.
   */
  invoke<const Keys extends readonly ServiceKey<object>[], R>(
    keys: Keys,
    fn: (
      ...parts: { -readonly [K in keyof Keys]: Keys[K] extends ServiceKey<infer S> ? S : never }
    ) => R,
  ): R {
    if (!Array.isArray(keys)) {
      throw new TypeError(`invoke takes an array of classes, not ${kindOf(keys)}`);
    }
    checkFunction('invoke: the second argument', fn);
    const parts = keys.map((key: ServiceKey<object>) => {
      const part = this.findService(key);
      if (part === undefined) throw new TypeError(`invoke: the application has no ${key.name}`);
      return part;
    });
    return fn(...(parts as Parameters<typeof fn>));
  }

  /** The same as `stop`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  async #run(): Promise<void> {
    await this.start();
    await this.join().catch((error: unknown) => this.#stopAfter(error));
    await this.stop();
  }

  async #startParts(): Promise<void> {
    // A part may call `start` or `stop`, which must find this promise stored.
    await undefined;
    for (;;) {
      if (this.sealed) throw new ClosedError('start: the application has been stopped');
      const part = this.services[this.#started];
      if (part === undefined) break;
      const reason = currentScope()?.reason;
      if (reason !== undefined) throw reason;
      await startOf(part)?.call(part);
      this.#started++;
    }
    this.#running = true;
  }

  async #stopParts(): Promise<void> {
    await this.#startingParts?.catch(ignore);
    // A part with no `start()` has been live since it was made.
    const live = this.services.filter((part, i) => i < this.#started || !startOf(part));
    try {
      await endInReverse(live, 'stop');
    } finally {
      this.#stopped.raise();
    }
  }

  async #stopAfter(error: unknown): Promise<never> {
    try {
      await this.stop();
    } catch (later) {
      const reason = currentScope()?.reason;
      throw reason !== undefined && isCancellation(error, reason) ? later : suppress(error, later);
    }
    throw error;
  }
}
