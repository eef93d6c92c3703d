import { isBytes, piecesToFill, type BufferSequence } from '../io/bytes.js';
import type { Intake, Reader } from '../io/intake.js';
import { Remainder } from '../io/remainder.js';
import { systemError } from '../native/addon.js';
import { hold, release } from '../native/driver.js';
import { ClosedError, MillraceError, type CanceledError } from '../native/errors.js';
import { NOT_YET, RawSocket } from '../native/socket.js';
import { completed, currentScope, failed, Wait, type Scope } from '../task/internal.js';

/** The reading half of a socket. One read may wait at a time. */
export class Inlet implements Intake {
  readonly name: string;
  #raw: RawSocket;
  #reader: Reader | undefined = undefined;

  constructor(raw: RawSocket, name: string) {
    this.#raw = raw;
    this.name = name;
  }

  readSome(buffers: BufferSequence): Promise<number> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    try {
      const target = isBytes(buffers) ? buffers : new Remainder(piecesToFill('readSome', buffers));
      const size = target instanceof Remainder ? 0 : target.length;
      const count = this.fill(target, size);
      if (count !== NOT_YET) return completed(scope, count);
      return new Read(scope, this, target, size).promise;
    } catch (error) {
      return failed(scope, error);
    }
  }

  /** One try at a read. `size` is what a lone buffer measured when the read was asked for. */
  fill(target: Uint8Array | Remainder, size: number): number {
    if (!(target instanceof Remainder)) {
      if (target.length < size) throw this.#detached();
      return this.take(target, 0, size);
    }
    this.#checkFree();
    const window = target.window();
    if (window === undefined) throw this.#detached();
    try {
      return window.length === 0 ? 0 : this.#raw.readMany(window);
    } catch (error) {
      throw systemError(error, `read from ${this.name}`);
    }
  }

  take(buffer: Uint8Array, start: number, end: number): number {
    this.#checkFree();
    try {
      return start === end ? 0 : this.#raw.read(buffer, start, end);
    } catch (error) {
      throw systemError(error, `read from ${this.name}`);
    }
  }

  wait(reader: Reader): void {
    hold();
    this.#reader = reader;
  }

  withdraw(): void {
    this.#reader = undefined;
    release();
  }

  get busy(): boolean {
    return this.#reader !== undefined;
  }

  /** From now on it acts as closed, and leaves the socket to another. */
  retire(): void {
    this.#raw = RawSocket.CLOSED;
  }

  /** The socket is readable, or has been closed. */
  wake(): void {
    const reader = this.#reader;
    if (reader === undefined) return;
    this.withdraw();
    reader.retry();
  }

  #checkFree(): void {
    if (this.#raw.closed) {
      throw new ClosedError(`could not read from ${this.name}: the socket is closed`);
    }
    if (this.#reader !== undefined) {
      throw new MillraceError('BUSY', `could not read from ${this.name}: another read is waiting`);
    }
  }

  #detached(): TypeError {
    return new TypeError(`could not read from ${this.name}: the buffer was detached or shrunk`);
  }
}

class Read extends Wait<number> implements Reader {
  readonly #inlet: Inlet;
  readonly #target: Uint8Array | Remainder;
  readonly #size: number;

  constructor(
    scope: Scope | undefined,
    inlet: Inlet,
    target: Uint8Array | Remainder,
    size: number,
  ) {
    super(scope);
    this.#inlet = inlet;
    this.#target = target;
    this.#size = size;
    inlet.wait(this);
  }

  retry(): void {
    try {
      const count = this.#inlet.fill(this.#target, this.#size);
      if (count === NOT_YET) this.#inlet.wait(this);
      else this.resolve(count);
    } catch (error) {
      this.reject(error);
    }
  }

  cancel(reason: CanceledError): void {
    this.#inlet.withdraw();
    this.reject(reason);
  }

  describe(): string {
    return `bytes from ${this.#inlet.name}`;
  }
}
