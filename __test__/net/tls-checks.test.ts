// Who is trusted, what is agreed, and what is said when either goes wrong.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { connect, listen, TlsError } from '../../src/net/index.js';
import * as certificates from '../fixtures/certificates.js';
import { owned, ownListener, readAll, scratch } from '../fixtures/pair.js';
import { nodeServer, rejection } from '../fixtures/peers.js';
import { nodeTlsClient, nodeTlsServer, tlsPair } from '../fixtures/tls-peers.js';

const { ca, client, localhost, selfSigned, ...faulty } = certificates;

afterEach(() => void vi.unstubAllEnvs());

async function dial(identity: certificates.Identity, tls: any) {
  const { host, port } = await nodeTlsServer(identity);
  return owned(await connect({ host, port, tls }));
}

test.each([
  ['wrongName', 'ERR_TLS_CERT_ALTNAME_INVALID', /another host name.*127\.0\.0\.1.*elsewhere\.test/],
  ['expired', 'CERT_HAS_EXPIRED', /has expired/],
  ['notYetValid', 'CERT_NOT_YET_VALID', /not valid yet/],
  ['unknownIssuer', 'UNABLE_TO_VERIFY_LEAF_SIGNATURE', /unknown issuer/],
] as const)(
  'a certificate that is %s is refused, unless checks are off',
  async (kind, code, words) => {
    const error = await rejection(dial(faulty[kind], { ca }));
    expect(error).toBeInstanceOf(TlsError);
    expect(error).toMatchObject({ code, message: expect.stringMatching(words) });
    expect(error.message).toMatch(/^could not start TLS with 127\.0\.0\.1:\d+: /);
    expect((await dial(faulty[kind], { rejectUnauthorized: false })).tls).toBeDefined();
  },
);

test('a private authority is trusted only through ca or NODE_EXTRA_CA_CERTS', async () => {
  expect((await rejection(dial(localhost, true))).code).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
  const file = join(scratch(), 'extra.pem');
  writeFileSync(file, selfSigned().cert + ca);
  vi.stubEnv('NODE_EXTRA_CA_CERTS', file);
  expect((await dial(localhost, true)).tls).toBeDefined();
  const replaced = await rejection(dial(localhost, { ca: selfSigned().cert }));
  expect(replaced.code).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
});

test.each(['utf8', 'utf16le'] as const)('PEM in %s may have byte-order marks', async (encoding) => {
  const other = selfSigned();
  const saved = Buffer.from(`\ufeff${ca}\ufeff${other.cert}`.replaceAll('\n', '\r\n'), encoding);
  for (const server of [localhost, other]) {
    expect((await dial(server, { ca: saved })).tls).toBeDefined();
  }
  const file = join(scratch(), 'marked.pem');
  writeFileSync(file, saved);
  vi.stubEnv('NODE_EXTRA_CA_CERTS', file);
  expect((await dial(localhost, true)).tls).toBeDefined();
});

test('a NODE_EXTRA_CA_CERTS that cannot be read is a warning', async () => {
  vi.stubEnv('NODE_EXTRA_CA_CERTS', join(scratch(), 'missing.pem'));
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  expect((await rejection(dial(localhost, true))).code).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
  expect(warn.mock.calls).toEqual([[expect.stringContaining('missing.pem')]]);
  warn.mockRestore();
});

test('a self-signed certificate is trusted as its own ca, and still checked', async () => {
  const good = selfSigned();
  expect((await dial(good, { ca: [ca, Buffer.from(good.cert)] })).tls).toBeDefined();
  expect((await rejection(dial(good, { ca: selfSigned().cert }))).code).toBe(
    'DEPTH_ZERO_SELF_SIGNED_CERT',
  );
  const old = selfSigned({ days: [-9, -1] });
  expect((await rejection(dial(old, { ca: old.cert }))).code).toBe('CERT_HAS_EXPIRED');
  const other = selfSigned({ hosts: ['elsewhere.test'] });
  expect((await rejection(dial(other, { ca: other.cert }))).code).toBe(
    'ERR_TLS_CERT_ALTNAME_INVALID',
  );
});

test('servername is sent, and is what the certificate must bear', async () => {
  const [, far] = await tlsPair({ servername: 'elsewhere.test' }, certificates.wrongName);
  expect((await far.handshake())!.servername).toBe('elsewhere.test');
});

test('an RSA key under a passphrase, with an intermediate authority, is served', async () => {
  const { cert, key: plain } = certificates.chained();
  const key = createPrivateKey(plain).export({
    type: 'pkcs1',
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'open',
  });
  const [near] = await tlsPair({}, { cert, key, passphrase: 'open' });
  expect(near.tls!.peerCertificate).toEqual(new X509Certificate(cert).raw);
  await expect(listen({ tls: { cert, key } })).rejects.toThrow(/needs its passphrase/);
  await expect(listen({ tls: { cert, key, passphrase: 'shut' } })).rejects.toThrow(/is wrong/);
});

test("ALPN follows the server's order, and fails with nothing in common", async () => {
  const [near, far] = await tlsPair({ ALPNProtocols: ['a', 'b'] }, { ALPNProtocols: ['b', 'a'] });
  expect([near.tls!.alpnProtocol, (await far.handshake())!.alpnProtocol]).toEqual(['b', 'b']);
  const error = await rejection(tlsPair({ ALPNProtocols: ['a'] }, { ALPNProtocols: ['b'] }));
  expect(error.code).toBe('ERR_TLS_NO_APPLICATION_PROTOCOL');
});

test('minVersion turns an older peer away', async () => {
  const { host, port } = await nodeTlsServer({ maxVersion: 'TLSv1.2' });
  const error = await rejection(connect({ host, port, tls: { ca, minVersion: 'TLSv1.3' } }));
  expect(error.message).toMatch(/none of our TLS versions/);
});

test('client certificates pass between us and node:tls, both ways', async () => {
  const { host, port, peer } = await nodeTlsServer({ ca, requestCert: true });
  owned(await connect({ host, port, tls: { ca, ...client } }));
  expect((await peer).getPeerCertificate().subject.CN).toBe('a client');

  const listener = await ownListener({ tls: { ...localhost, ca, requestCert: true } });
  nodeTlsClient(listener.address.port, client);
  const info = await owned(await listener.accept()).handshake();
  expect(new X509Certificate(info!.peerCertificate!).subject).toBe('CN=a client');
});

test.each([
  [{}, 'ERR_TLS_CERT_REQUIRED', /requires a certificate/],
  [certificates.expired, 'CERT_HAS_EXPIRED', /our certificate has expired/],
  [certificates.unknownIssuer, 'UNABLE_TO_VERIFY_LEAF_SIGNATURE', /issuer of our certificate/],
])('both ends learn why a client was refused (%#)', async (identity, code, words) => {
  const [near, far] = await tlsPair(identity, { ca, requestCert: true });
  await near.write('unwelcome').catch(() => {});
  expect((await rejection(far.handshake())).code).toBe(code);
  expect((await rejection(readAll(far))).code).toBe(code);
  expect((await rejection(readAll(near))).message).toMatch(words);
});

test('a certificate can be optional', async () => {
  const [, far] = await tlsPair({}, { ca, requestCert: true, rejectUnauthorized: false });
  expect(await far.handshake()).toMatchObject({ peerCertificate: undefined });
});

test.each([
  [
    'answers in plain text',
    (peer: any) => peer.write('-ERR unknown\r\n'),
    'PROTOCOL',
    /not speaking TLS/,
  ],
  ['hangs up', (peer: any) => peer.end(), 'ECONNRESET', /hung up in the handshake/],
  ['stays silent', () => {}, 'TIMEOUT', /more than 20 ms/],
])('a server that %s is named as such', async (_, behave, code, words) => {
  const { server, host, port } = await nodeServer((peer) => behave(peer.resume()));
  const ended = once(server, 'connection').then(([peer]) => once(peer, 'end'));
  const handshakeTimeout = code === 'TIMEOUT' ? 20 : undefined;
  const error = await rejection(connect({ host, port, tls: { ca, handshakeTimeout } }));
  expect(error).toMatchObject({ code, message: expect.stringMatching(words) });
  await ended;
});

test.each([
  [{ ca: './ca.pem' }, /ca holds no PEM certificate/],
  [{ ca: ca.slice(0, 200) }, /ca is not well-formed PEM/],
  [{ ca: '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----' }, /malformed certificate/],
  [{ ca: [] }, /empty list/],
  [{ ca: 5 }, /tls.ca must be PEM/],
  [{ cert: client.cert }, /given together/],
  [{ cert: client.cert, key: client.cert }, /key holds no well-formed/],
  [{ cert: client.cert, key: localhost.key }, /does not belong/],
  [{ servername: 'two words' }, /no host name/],
  [{ ALPNProtocols: 'h2' }, /list of strings/],
  [{ ALPNProtocols: [''] }, /1 to 255 bytes/],
  [{ rejectUnauthorized: 0 }, /true or false/],
  [{ minVersion: 'TLSv1' }, /minVersion/],
  [{ pfx: 'x' }, /unknown option "pfx"/],
  ['yes', /must be an object/],
  [null, /must be an object/],
])('bad options are refused before any connection, quoting no key (%#)', async (tls, words) => {
  const { address } = await ownListener();
  const error = await rejection(connect({ ...address, tls: tls as any }));
  expect(error instanceof TypeError || error instanceof RangeError).toBe(true);
  expect(error.message).toMatch(words);
  expect(error.message).not.toMatch(/BEGIN|[A-Za-z0-9+/]{40}/);
});

test("a server's options are checked before it listens", async () => {
  await expect(listen({ tls: {} as any })).rejects.toThrow(/needs cert and key/);
  await expect(listen({ tls: { ...localhost, requestCert: true } })).rejects.toThrow(/needs ca/);
});
