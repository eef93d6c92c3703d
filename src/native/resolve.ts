import { isIP } from 'node:net';
import { addon, systemError } from './addon.js';
import { driver, startJob } from './driver.js';
import type { MillraceError } from './errors.js';

/**
 * Finds a host's IP addresses, off this thread, and gives a way to stop waiting. An IP address is
 * answered at once, before this returns. The caller holds the thread alive if it needs to.
 */
export function resolveHost(
  host: string,
  found: (ips: string[]) => void,
  failed: (error: MillraceError) => void,
): () => void {
  // The name of an IPv6 zone is for the system to look up.
  if (isIP(host) !== 0 && !host.includes('%')) {
    found([host]);
    return () => {};
  }
  const operation = `resolve ${host}`;
  try {
    return startJob(
      (token) => addon().resolveHost(driver(), host, token),
      (succeeded, payload) => {
        const text = payload.toString();
        if (succeeded) return found(text.split('\n'));
        const space = text.indexOf(' ');
        const cause = { code: text.slice(0, space), message: text.slice(space + 1) };
        failed(systemError(cause, operation));
      },
    );
  } catch (error) {
    failed(systemError(error, operation));
    return () => {};
  }
}
