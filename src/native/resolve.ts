import { isIP } from 'node:net';
import { addon, jobError, systemError } from './addon.js';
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
  if (isAddress(host)) {
    found([host]);
    return () => {};
  }
  const operation = `resolve ${host}`;
  try {
    return startJob(
      (token) => addon().resolveHost(driver(), host, token),
      (succeeded, payload) => {
        if (succeeded) found(payload.toString().split('\n'));
        else failed(jobError(payload, operation));
      },
    );
  } catch (error) {
    failed(systemError(error, operation));
    return () => {};
  }
}

/** As `resolveHost`, blocking the thread. It gives no address when time is up. */
export function resolveHostBlocking(host: string, timeoutMs: number): string[] {
  if (isAddress(host)) return [host];
  try {
    return addon().resolveHostBlocking(host, Math.min(Math.ceil(Math.max(timeoutMs, 0)), 2 ** 31));
  } catch (thrown) {
    const error = systemError(thrown, `resolve ${host}`);
    if (error.code === 'ETIMEDOUT') return [];
    throw error;
  }
}

// The name of an IPv6 zone is for the system to look up.
function isAddress(host: string): boolean {
  return isIP(host) !== 0 && !host.includes('%');
}
