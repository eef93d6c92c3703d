import { isBytes, piecesToWrite, type WriteData } from '../io/bytes.js';
import { Remainder } from '../io/remainder.js';
import { staged, stageText } from '../io/short-text.js';
import { systemError } from '../native/addon.js';
import { hold, release } from '../native/driver.js';
import { CanceledError, ClosedError } from '../native/errors.js';
import { NOT_YET, RawSocket } from '../native/socket.js';
import { completed, currentScope, failed, Queue, Wait, type Scope } from '../task/internal.js';

/** The method that asked, which decides when a write is done. */
type Mode = 'writeSome' | 'write' | 'end';

/** The writing half of a socket. Writes go out in the order of their calls, each in one piece. */
export class Outlet {
  readonly name: string;
  #raw: RawSocket;
  readonly #queue = new Queue<Write>();
  /** Whether a write that the socket takes whole is thereby done. */
  #direct: boolean;
  #torn = false;
  /** The calls of `end` that have not been given up. */
  #ends = 0;
  #ended = false;

  constructor(raw: RawSocket, name: string) {
    this.#raw = raw;
    this.name = name;
    this.#direct = !raw.buffered;
  }

  /** Whether a write is waiting, or nothing more may be written. */
  get busy(): boolean {
    return this.#queue.first !== undefined || this.#ends > 0;
  }

  /** Whether the peer is to get all that was meant for it: the last write was not given up. */
  get whole(): boolean {
    return this.#queue.first === undefined && !this.#torn;
  }

  /** From now on it acts as closed, and leaves the socket to another. */
  retire(): void {
    this.#raw = RawSocket.CLOSED;
  }

  /** The usual write is done with one system call, and needs no record of its own. */
  write(data: WriteData): Promise<unknown> {
    const scope = currentScope();
    const clear = this.#queue.first === undefined && this.#direct && !this.#raw.closed;
    if (!clear || scope?.reason !== undefined) return this.enqueue('write', data);
    const bytes = isBytes(data) ? data : staged;
    const size = bytes === staged ? stageText(data) : bytes.length;
    if (size <= 0) return this.enqueue('write', data);
    let count: number;
    try {
      count = Math.max(0, this.#raw.write(bytes, 0, size));
    } catch (error) {
      return failed(scope, systemError(error, `write to ${this.name}`, { transferred: 0 }));
    }
    if (count === size) return completed(scope, undefined);
    const rest = bytes.subarray(count, size);
    return this.#start(scope, 'write', [bytes === staged ? Buffer.from(rest) : rest], count);
  }

  enqueue(mode: Mode, data: WriteData): Promise<unknown> {
    const scope = currentScope();
    try {
      const pieces = piecesToWrite(mode, data);
      if (scope?.reason !== undefined) throw this.canceled(scope.reason, 0);
      if (this.#ends > 0 && (mode !== 'end' || pieces.length > 0)) throw this.#closed('ended', 0);
      if (mode === 'end') {
        this.#ends++;
        this.#direct = false;
      }
      return this.#start(scope, mode, pieces, 0);
    } catch (error) {
      return failed(scope, error);
    }
  }

  /** The socket is writable, or has been closed. */
  wake(): void {
    for (let write = this.#queue.first; write !== undefined; write = this.#queue.first) {
      try {
        if (!this.#advance(write)) return;
        this.#finish(write);
      } catch (error) {
        this.#remove(write, true);
        write.handOverError(error);
      }
    }
  }

  /** The event that was promised to a write that is withdrawn wakes the next one. */
  withdraw(write: Write, reason: CanceledError): void {
    // Bytes that TLS has taken go out whatever happens, so such a write has completed.
    if (write.taken) return this.#finish(write);
    this.#remove(write, true);
    write.reject(this.canceled(reason, write.transferred));
  }

  #finish(write: Write): void {
    this.#remove(write, false);
    write.handOver(write.mode === 'writeSome' ? write.transferred : undefined);
  }

  #remove(write: Write, torn: boolean): void {
    this.#torn ||= torn;
    // The peer has been told of no end, so the rest can still be written.
    if (torn && write.mode === 'end' && !this.#ended && --this.#ends === 0) {
      this.#direct = !this.#raw.buffered;
    }
    this.#queue.remove(write);
    release();
  }

  canceled(reason: CanceledError, transferred: number): CanceledError {
    const message = `a write to ${this.name} was canceled after ${transferred} bytes`;
    return new CanceledError(message, { cause: reason, transferred });
  }

  #start(scope: Scope | undefined, mode: Mode, pieces: Uint8Array[], transferred: number) {
    const write = new Write(scope, this, mode, new Remainder(pieces), transferred);
    this.#torn = false;
    hold();
    this.#queue.push(write);
    if (this.#queue.first === write) this.wake();
    return write.promise;
  }

  /** Whether the write is done. If it is not, an event is on its way. */
  #advance(write: Write): boolean {
    if (this.#raw.closed) throw this.#closed('closed', write.transferred);
    while (!write.taken && !write.rest.done) {
      const window = write.rest.window();
      if (window === undefined) {
        const message = `could not write to ${this.name}: a buffer was detached or shrunk`;
        throw Object.assign(new TypeError(message), { transferred: write.transferred });
      }
      const count = this.#call(write, () => this.#raw.writeMany(window));
      if (count === NOT_YET) return false;
      write.rest.consume(count);
      write.transferred += count;
      write.taken = write.mode === 'writeSome';
    }
    if (write.mode === 'end' && !this.#ended) {
      this.#call(write, () => this.#raw.shutdown());
      this.#ended = true;
    }
    write.taken = true;
    return this.#direct || this.#call(write, () => this.#raw.flushed());
  }

  #call<T>({ transferred }: Write, call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw systemError(error, `write to ${this.name}`, { transferred });
    }
  }

  #closed(how: 'closed' | 'ended', transferred: number): ClosedError {
    const message = `could not write to ${this.name}: the socket has been ${how}`;
    return new ClosedError(message, { transferred });
  }
}

class Write extends Wait<number | undefined> {
  ahead: Write | undefined = undefined;
  behind: Write | undefined = undefined;
  readonly mode: Mode;
  readonly rest: Remainder;
  transferred: number;
  /** The socket has taken all that it is to take, and only a flush is awaited. */
  taken = false;
  readonly #outlet: Outlet;

  constructor(
    scope: Scope | undefined,
    outlet: Outlet,
    mode: Mode,
    rest: Remainder,
    transferred: number,
  ) {
    super(scope);
    this.#outlet = outlet;
    this.mode = mode;
    this.rest = rest;
    this.transferred = transferred;
  }

  cancel(reason: CanceledError): void {
    this.#outlet.withdraw(this, reason);
  }

  describe(): string {
    return `room to write to ${this.#outlet.name}`;
  }
}
