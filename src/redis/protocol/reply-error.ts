import { MillraceError } from '../../native/errors.js';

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

  /** @internal */
  constructor(reply: string, context?: Context) {
    const advice = /^(MOVED|ASK) /.test(reply)
      ? ' (it is a cluster node, so use RedisCluster)'
      : '';
    const because = context?.cause ? ` (${context.cause.message})` : advice;
    const message = context ? `${context.command} on ${context.peer}: ${reply}${because}` : reply;
    super(/^[A-Z][A-Z0-9_-]*(?= |$)/.exec(reply)?.[0] ?? 'ERR', message, context);
    this.command = context?.command;
    this.reply = reply;
  }
}
