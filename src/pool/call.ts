import { CanceledError, ClosedError, WorkerDiedError } from '../native/errors.js';
import { LOST, REFUSED, RETURNED, STREAMING, THREW, YIELDED } from '../native/layout.js';
import { isCancellation, Wait, type Scope } from '../task/internal.js';
import { JobStream } from './stream.js';

/** An export of a module, as one binding calls it. */
export interface Target {
  readonly name: string;
  /** The pool's number for the module and the name. */
  readonly number: number;
  /** The strand lasts for as long as this object can be reached. */
  readonly strand: { readonly id: number } | undefined;
  readonly deferred: boolean;
}

/** How a worker ended, as the payload of `LOST`. */
export interface Obituary {
  /** Follows "its worker". */
  readonly what: string;
  readonly cause?: unknown;
  /** Whether the pool ended it. */
  readonly ended?: boolean;
}

/** The party that made a call. */
interface Caller {
  cancel(call: Call): boolean;
  credit(token: number): void;
  forget(call: Call): void;
}

/** A submitted job, until its outcome has come. */
export class Call extends Wait<unknown> {
  readonly token: number;
  /** Says where the scheduler has queued it. It is 0 while the call waits for room. */
  receipt: number;
  readonly attachments: number;
  /** Keeps the channels among the arguments alive. */
  readonly ends: unknown;
  /** Set once mail has had to wait for attachments, so that later mail stays behind it. */
  backlog: Promise<void> | undefined = undefined;
  readonly #scope: Scope | undefined;
  readonly #caller: Caller;
  readonly #target: Target;
  #reason: CanceledError | undefined = undefined;
  #stream: JobStream | undefined = undefined;
  #over = false;

  constructor(
    scope: Scope | undefined,
    caller: Caller,
    token: number,
    receipt: number,
    target: Target,
    attachments: number,
    ends: unknown,
  ) {
    super(scope);
    this.#scope = scope;
    this.#caller = caller;
    this.token = token;
    this.receipt = receipt;
    this.#target = target;
    this.attachments = attachments;
    this.ends = ends;
  }

  cancel(reason: CanceledError): void {
    if (this.#over || this.#reason !== undefined) return;
    this.#reason = reason;
    if (this.#caller.cancel(this)) this.#end(false, reason);
  }

  credit(): void {
    if (!this.#over) this.#caller.credit(this.token);
  }

  describe(): string {
    return `job ${this.#target.name}`;
  }

  hear(kind: number, value: unknown): void {
    const reason = this.#reason;
    if (kind === RETURNED) this.#end(true, value);
    else if (kind === YIELDED) this.#stream?.push(value);
    else if (kind === THREW) {
      this.#end(false, reason !== undefined && isCancellation(value, reason) ? reason : value);
    } else if (kind === REFUSED) {
      this.#end(false, new ClosedError(`${this.describe()}: the pool stopped before it began`));
    } else if (kind === LOST) this.#end(false, this.#loss(value as Obituary));
    else if (kind === STREAMING) this.resolve((this.#stream = new JobStream(this, this.#scope)));
  }

  /** The mail has come, but its value could not be rebuilt. */
  unreadable(kind: number, error: unknown): void {
    if (kind === YIELDED) this.#stream?.spoil(error);
    else this.#end(false, error);
  }

  #loss({ what, cause, ended }: Obituary): Error {
    const death = new WorkerDiedError(`${this.describe()}: its worker ${what}`, { cause });
    if (!ended || this.#reason === undefined) return death;
    return new CanceledError(this.#reason.message, { cause: death });
  }

  #end(succeeded: boolean, result: unknown): void {
    this.#over = true;
    if (this.#stream !== undefined) this.#stream.end(succeeded, result);
    else if (succeeded) this.resolve(result);
    else this.reject(result);
    this.#caller.forget(this);
  }
}
