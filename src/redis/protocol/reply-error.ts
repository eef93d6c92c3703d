import { MillraceError, type ErrorDetails } from '../../native/errors.js';

interface Context {
  command: string;
  peer: string;
  sent: boolean;
  cause?: Error | undefined;
}

/** An error that the server replied with. Its `code` is the reply's first word: `WRONGTYPE`. */
export class ReplyError extends MillraceError {
  /** The name of the command that was refused. Undefined for an error inside a larger reply. */
  readonly command: string | undefined;
  /** The server's own words. */
  readonly reply: string;

  /** Makes one as any `MillraceError` is made, for a test's stand-in for a server. */
  constructor(code: string, message: string, details?: ErrorDetails);
  /** @internal */
  constructor(reply: string, context?: Context);
  constructor(first: string, second?: string | Context, details?: ErrorDetails) {
    const [code, message, context] =
      typeof second === 'string'
        ? [first, second]
        : [codeOf(first), describe(first, second), second];
    super(code, message, context ?? details);
    this.command = context?.command;
    this.reply = typeof second === 'string' ? second : first;
  }
}

function codeOf(reply: string): string {
  return /^[A-Z][A-Z0-9_-]*(?= |$)/.exec(reply)?.[0] ?? 'ERR';
}

function describe(reply: string, context: Context | undefined): string {
  if (context === undefined) return reply;
  const advice = /^(MOVED|ASK) /.test(reply) ? ' (it is a cluster node, so use RedisCluster)' : '';
  const because = context.cause ? ` (${context.cause.message})` : advice;
  return `${context.command} on ${context.peer}: ${reply}${because}`;
}
