// A process reads the system's store once, so each case has its own.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { promisify } from 'node:util';
import test from 'ava';
import { tsImport } from 'tsx/esm/api';
import { scratch } from './scratch.js';

const { ca, localhost, selfSigned } = await tsImport(
  '../fixtures/certificates.ts',
  import.meta.url,
);

async function dial({ connect }, options) {
  try {
    await (await connect(options)).close();
    process.stdout.write('trusted');
  } catch (error) {
    process.stdout.write(error.code);
  }
}

/** What a client makes of a server that `ca` vouches for, when the system's store holds `store`. */
async function verdict(t, store, tls) {
  const server = createServer(localhost, (socket) => socket.on('error', () => {}).resume());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  const SSL_CERT_FILE = join(scratch(t), 'store.pem');
  writeFileSync(SSL_CERT_FILE, store);
  const options = JSON.stringify({ host: '127.0.0.1', port: server.address().port, tls });
  const source = `await (${dial})(await import('millrace/net'), ${options})`;
  const env = { ...process.env, SSL_CERT_FILE, SSL_CERT_DIR: undefined };
  const args = ['--input-type=module', '--eval', source];
  return (await promisify(execFile)(process.execPath, args, { env })).stdout;
}

const UNKNOWN = 'UNABLE_TO_VERIFY_LEAF_SIGNATURE';
const UNUSABLE = '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n';

test("an authority in the system's store is trusted, beside an unusable entry", async (t) => {
  t.is(await verdict(t, UNUSABLE + ca, true), 'trusted');
});

test("an authority that is not in the system's store is refused", async (t) => {
  t.is(await verdict(t, selfSigned().cert, true), UNKNOWN);
});

test("ca replaces the system's store", async (t) => {
  t.is(await verdict(t, ca, { ca: selfSigned().cert }), UNKNOWN);
});
