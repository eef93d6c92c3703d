// Questions to a child process, one at a time, over its IPC channel.

import { fork, type ChildProcess, type ForkOptions, type Serializable } from 'node:child_process';
import { once } from 'node:events';

/** The parent's end. */
export class Remote {
  readonly #name: string;
  readonly #child: ChildProcess;
  readonly #exit: Promise<unknown[]>;

  constructor(name: string, module: URL, options: ForkOptions = {}) {
    this.#name = name;
    // Whatever a child prints goes to standard error, which keeps the JSON report clean.
    this.#child = fork(module, { execArgv: [], stdio: ['ignore', 2, 2, 'ipc'], ...options });
    this.#exit = once(this.#child, 'exit');
  }

  /** Rejects if the child ends first, or stays silent for `patience` milliseconds. */
  async ask<T>(question: Serializable, patience: number): Promise<T> {
    // A send fails only when the child has gone, which its exit reports.
    this.#child.send(question, () => {});
    const answer = once(this.#child, 'message').then(([value]) => value as T);
    const death = this.#exit.then(([code, signal]) => {
      const how = this.#child.killed ? 'hung' : `failed (${signal ?? `exit code ${code}`})`;
      throw new Error(`${this.#name} ${how}`);
    });
    return this.#within(patience, Promise.race([answer, death]));
  }

  /** Lets the child end by itself, so that it can write its profile. */
  async close(): Promise<void> {
    if (this.#child.connected) this.#child.disconnect();
    await this.#within(30_000, this.#exit);
  }

  async #within<T>(ms: number, outcome: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), ms);
    try {
      return await outcome;
    } finally {
      clearTimeout(timer);
    }
  }
}

export interface Session<Question> {
  answer(question: Question): Promise<Serializable>;
  close(): unknown;
}

/**
 * The child's end: the first message opens a session, which answers the rest. A failure is left
 * to end the process with its stack, and the process ends with its parent, however that goes.
 */
export function answerParent<Opening, Question>(
  open: (opening: Opening) => Promise<Session<Question>>,
): void {
  let session: Session<Question> | undefined;
  process.on('message', async (message) => {
    if (session) {
      process.send!(await session.answer(message as Question));
    } else {
      session = await open(message as Opening);
      process.send!('ready');
    }
  });
  process.on('disconnect', async () => {
    await session?.close();
    process.exit();
  });
}
