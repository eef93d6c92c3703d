import { MillraceError } from '../../native/errors.js';
import { isThenable, kindOf } from '../../task/internal.js';
import type { Credentials } from '../options.js';

/** What a user's `credentials` function gave, if it is usable. */
export function checkCredentials(given: unknown): Credentials {
  if (typeof given !== 'object' || given === null || isThenable(given)) {
    const kind = isThenable(given) ? 'a promise, which RedisSync cannot wait for' : kindOf(given);
    throw new TypeError(`it must give { username, password }, not ${kind}`);
  }
  const { username, password } = given as Record<string, unknown>;
  for (const value of [username, password]) {
    if (value !== undefined && typeof value !== 'string') {
      throw new TypeError(`a user name or a password must be a string, not ${kindOf(value)}`);
    }
  }
  return { username: username || undefined, password: password || undefined } as Credentials;
}

export function credentialsFailure(peer: string, cause: unknown): MillraceError {
  const why = cause instanceof Error ? `: ${cause.message}` : '';
  return new MillraceError('CREDENTIALS', `the credentials function for ${peer} failed${why}`, {
    cause,
  });
}
