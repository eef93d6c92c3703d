import { MillraceError, ProtocolError } from '../../native/errors.js';
import type { Address } from '../../native/socket.js';
import type { Connection } from '../connection/connection.js';
import { failureOf } from '../connection/failure.js';
import { objectFromPairs } from '../protocol/pairs.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { Service } from './options.js';

/** What one sentinel believes. */
export interface Report {
  readonly primary: Address;
  /** Rises with every failover, so the highest is the latest. */
  readonly epoch: number;
  /** Those that are up and in step with the primary. */
  readonly replicas: readonly Address[];
  readonly sentinels: readonly Address[];
}

// The epoch is asked for first. If a failover falls between the two, a new address comes with the
// old epoch, which the next report puts right; the other way, an old address would look new.
const QUESTIONS = ['MASTER', 'GET-MASTER-ADDR-BY-NAME', 'REPLICAS', 'SENTINELS'];

/** Asks a sentinel about a service. Says whether there is a link to ask over. */
export function askForReport(
  connection: Connection,
  { name, role }: Service,
  done: (outcome: Report | MillraceError) => void,
): boolean {
  const replies: unknown[] = [];
  let failure: MillraceError | undefined;
  return QUESTIONS.every((question) =>
    connection.probe(['SENTINEL', question, name], (reply, error) => {
      // The lists are extras, which a sentinel's user need not have the right to ask for.
      const extra = question === 'SENTINELS' || (question === 'REPLICAS' && role === 'primary');
      const excused = extra && error instanceof ReplyError;
      if (!excused) failure ??= error;
      if (replies.push(excused ? [] : reply) < QUESTIONS.length) return;
      done(failure ? explain(failure, connection.peer, name) : reportIn(replies, connection.peer));
    }),
  );
}

function reportIn(
  [master, address, replicas, sentinels]: unknown[],
  peer: string,
): Report | MillraceError {
  const epoch = Number(fieldsOf(master)['config-epoch']);
  if (
    !Array.isArray(address) ||
    !Array.isArray(replicas) ||
    !Array.isArray(sentinels) ||
    !(epoch >= 0)
  ) {
    return new ProtocolError(`the sentinel ${peer} gave a report that makes no sense`);
  }
  const addressOf = ({ ip, port }: Record<string, unknown>): Address => ({
    host: `${ip as string}`,
    port: Number(port),
  });
  const inStep = (replica: Record<string, unknown>): boolean =>
    replica['flags'] === 'slave' && replica['master-link-status'] === 'ok';
  return {
    primary: addressOf({ ip: address[0], port: address[1] }),
    epoch,
    replicas: replicas.map(fieldsOf).filter(inStep).map(addressOf),
    sentinels: sentinels.map(fieldsOf).map(addressOf),
  };
}

function fieldsOf(reply: unknown): Record<string, unknown> {
  return Array.isArray(reply) ? objectFromPairs(reply) : { ...(reply as object) };
}

function explain(error: MillraceError, peer: string, name: string): MillraceError {
  const reply = error instanceof ReplyError ? error.reply : '';
  if (/no such master/i.test(reply)) {
    const remedy = 'give one of the names that SENTINEL MASTERS lists';
    return new MillraceError(
      'UNKNOWN_SERVICE',
      `the sentinel ${peer} knows no service "${name}"; ${remedy}`,
    );
  }
  if (/unknown command/i.test(reply)) {
    const remedy = 'give its address to Redis as a URL, or list the sentinels that watch it';
    return new MillraceError('NOT_SENTINEL', `${peer} is not a sentinel; ${remedy}`);
  }
  return failureOf('SENTINEL', peer, error, false);
}
