import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, startRedis } from '../redis-server.js';

/** Starts a private Redis, and gives its TLS port with the authority that a client is to trust. */
export async function startSecureRedis() {
  const { tsImport } = await import('tsx/esm/api');
  const { ca, localhost } = await tsImport(
    '../../__test__/fixtures/certificates.ts',
    import.meta.url,
  );
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  try {
    const port = await freePort();
    const args = ['--tls-port', String(port), '--tls-auth-clients', 'no'];
    for (const part of ['cert', 'key']) {
      writeFileSync(join(folder, part), localhost[part]);
      args.push(`--tls-${part}-file`, join(folder, part));
    }
    const { host, stop } = await startRedis({ args });
    return { host, port, url: `rediss://${host}:${port}`, ca, stop };
  } finally {
    // The server has read them by now.
    rmSync(folder, { recursive: true });
  }
}
