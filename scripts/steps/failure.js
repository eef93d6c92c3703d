/** A failure whose message is all that the reader needs, so it is shown with no stack. */
export class Failure extends Error {
  /** What the command that failed has printed, if that was recorded. */
  output = '';

  /**
   * @param {string} message Empty when a child process has already said what went wrong.
   * @param {number} [exitCode]
   */
  constructor(message, exitCode = 1) {
    super(message);
    this.exitCode = exitCode;
  }
}

/** The command was told to stop, so no later step may start. */
export class Interruption extends Failure {}

/**
 * Runs the body of an npm script.
 * @param {(args: string[]) => Promise<void>} body
 */
export async function script(body) {
  try {
    await body(process.argv.slice(2));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    if (error.message) console.error(error.message);
    process.exitCode = error.exitCode;
  }
}
