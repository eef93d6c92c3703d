import { ClosedError } from '../native/errors.js';
import { checkFunction, kindOf, suppress } from '../task/internal.js';

/** A class, abstract or not, by which a service is looked up. */
export type ServiceKey<S> = abstract new (...args: never) => S;

/** Objects kept one of a class, in the order in which their constructors returned. */
export abstract class ServiceStore {
  /** @internal */
  protected readonly services: object[] = [];
  /** @internal Set once nothing more may be added. */
  protected sealed = false;
  readonly #making = new Set<unknown>();

  /** The service of this class, or else the oldest of a subclass. */
  findService<S extends object>(key: ServiceKey<S>): S | undefined {
    checkFunction('the class of a service', key);
    return (this.#exactly(key) ?? this.services.find((s) => s instanceof key)) as S | undefined;
  }

  /** Whether `findService` would find one. */
  hasService(key: ServiceKey<object>): boolean {
    return this.findService(key) !== undefined;
  }

  /** Finds the service, or makes it with `new Service(this)`. */
  useService<S extends object>(Service: new (owner: this) => S): S {
    return this.findService(Service) ?? this.makeService(Service);
  }

  /**
   * Makes the service with `new Service(this, ...args)`. Those that its constructor uses come
   * before it, and so are shut down after it.
   *
   * @throws {TypeError} if there is one of that class already, or if it depends on itself.
   */
  makeService<S extends object, Args extends unknown[]>(
    Service: new (owner: this, ...args: Args) => S,
    ...args: Args
  ): S {
    checkFunction('the class of a service', Service);
    this.#checkVacant(Service);
    if (this.#making.has(Service)) {
      const chain = [...this.#making, Service].map((made) => (made as () => void).name);
      throw new TypeError(`services depend on each other in a circle: ${chain.join(' -> ')}`);
    }
    this.#making.add(Service);
    try {
      return this.addService(new Service(this, ...args));
    } finally {
      this.#making.delete(Service);
    }
  }

  /**
   * Takes over an object that was made elsewhere, under its own class.
   *
   * @throws {TypeError} if there is one of that class already.
   */
  addService<S extends object>(service: S): S {
    if (typeof service !== 'object' || service === null) {
      throw new TypeError(`addService takes an instance of a class, not ${kindOf(service)}`);
    }
    this.#checkVacant(service.constructor);
    this.services.push(service);
    return service;
  }

  #exactly(key: unknown): object | undefined {
    return this.services.find((service) => service.constructor === key);
  }

  #checkVacant(key: { name: string }): void {
    if (this.sealed) throw new ClosedError(`cannot add ${key.name}: its owner is closed`);
    if (this.#exactly(key)) throw new TypeError(`there is already a service of class ${key.name}`);
  }
}

/**
 * Ends each service, newest first, and throws the first error with the others kept. Disposal comes
 * before `hook`, since a method of that name may mean something else, as on a Redis client.
 */
export async function endInReverse(services: readonly object[], hook: string): Promise<void> {
  const errors: unknown[] = [];
  for (const service of services.toReversed()) {
    const methods = service as Record<PropertyKey, unknown>;
    const end = methods[Symbol.asyncDispose] ?? methods[Symbol.dispose] ?? methods[hook];
    try {
      if (typeof end === 'function') await end.call(service);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors.reduce((first, later) => suppress(first, later));
}
