import { constants } from 'node:os';
import { inspect } from 'node:util';
import { MillraceError } from '../native/errors.js';
import { now } from '../native/timers.js';
import { cancellation, suppressedErrors } from './failure.js';
import { cancelRootDaemons, Scope, type Owner } from './scope.js';
import { bodyOf, type Work } from './task.js';
import { taskTree } from './tree.js';

type StopSignal = 'SIGINT' | 'SIGTERM';

/** One Ctrl-C comes twice under `npm run`, which passes on what the terminal has sent to both. */
const ECHO_TIME = 500;

class Program implements Owner {
  readonly #root = new Scope(undefined, this, 'main');
  readonly #done: () => void;
  /** The exit code to give if the program ends by cancellation. */
  #stopCode: number | undefined = undefined;
  #first: { signal: StopSignal; at: number } | undefined = undefined;

  constructor(body: () => unknown, done: () => void) {
    this.#done = done;
    process.on('SIGINT', this.#onSignal);
    process.on('SIGTERM', this.#onSignal);
    process.once('beforeExit', this.#onStall);
    this.#root.run(body);
  }

  scopeFinished({ outcome, result }: Scope): boolean {
    process.off('SIGINT', this.#onSignal);
    process.off('SIGTERM', this.#onSignal);
    process.off('beforeExit', this.#onStall);
    if (outcome === 'failed') {
      report(result);
      process.exitCode = 1;
    } else if (outcome === 'canceled') {
      process.exitCode = this.#stopCode;
    } else if (isExitCode(result)) {
      process.exitCode = result;
    }
    cancelRootDaemons();
    this.#done();
    return false;
  }

  readonly #onSignal = (signal: StopSignal): void => {
    const code = 128 + constants.signals[signal];
    const first = (this.#first ??= { signal, at: now() });
    if (signal !== first.signal || now() - first.at > ECHO_TIME) process.exit(code);
    this.#stop(code, `the program was stopped by ${signal}`);
  };

  // Left alone, Node would end here as if the program had succeeded.
  readonly #onStall = (): void => {
    process.stderr.write(`main cannot finish: nothing is left that could wake it\n${taskTree()}\n`);
    process.exitCode = 1;
    this.#stop(1, 'the program was stopped because nothing could wake it');
  };

  #stop(code: number, why: string): void {
    this.#stopCode ??= code;
    this.#root.cancel(cancellation(why));
  }
}

function isExitCode(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= 255;
}

function report(error: unknown): void {
  if (!(error instanceof MillraceError)) return void process.stderr.write(`${inspect(error)}\n`);
  const { code, message } = error;
  const line = message.includes(code) ? message : `${message} (${code})`;
  process.stderr.write(`${line.replaceAll(/\s*\n\s*/g, ' ')}\n`);
  for (const later of suppressedErrors(error)) {
    process.stderr.write(
      `during cleanup: ${later instanceof MillraceError ? later.message : inspect(later)}\n`,
    );
  }
}

/**
 * Runs a program as a root task, and sets the exit code. SIGINT and SIGTERM cancel it, and a
 * second signal ends the process at once, unless it repeats the first within half a second. The
 * promise resolves when it has ended, and never rejects.
 *
 * The exit code is the number from 0 to 255 that the work returns, if it returns one; 128 plus the
 * signal's number if a signal cut it short; and 1 if it fails. A `MillraceError` is printed as one
 * line, and any other error with its stack.
 */
export function main(work: Work<unknown>): Promise<void> {
  const body = bodyOf('main', work);
  return new Promise((done) => void new Program(body, done));
}
