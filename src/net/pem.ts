// Certificates and keys as users give them, and the authorities that are trusted by default.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isBytes } from '../io/bytes.js';
import { hasSystemRoots } from '../native/tls-config.js';
import { kindOf } from '../task/internal.js';

/** The contents of a PEM file. */
export type Pem = string | Uint8Array;

// Node's TLS and crypto modules take a while to load, and few programs need them here.
const load = createRequire(import.meta.url);

/**
 * The text without byte-order marks, one for each file that was joined into it. A marked first line
 * is no PEM heading, so its certificate would be passed over.
 */
export function pemText(name: string, pem: unknown): string {
  if (typeof pem === 'string') return pem.replaceAll('\ufeff', '');
  if (isBytes(pem)) {
    const isUtf16 = pem[0] === 0xff && pem[1] === 0xfe;
    return pemText(name, Buffer.from(pem).toString(isUtf16 ? 'utf16le' : 'utf8'));
  }
  throw new TypeError(`${name} must be PEM, as a string or bytes, not ${kindOf(pem)}`);
}

export function pemTexts(name: string, pems: unknown): string[] {
  const list: unknown[] = Array.isArray(pems) ? pems : [pems];
  if (list.length === 0) throw new RangeError(`${name} must not be an empty list`);
  return Array.from(list, (pem) => pemText(name, pem));
}

/** rustls reads no encrypted key, so Node's own crypto opens it. */
export function decryptKey(name: string, key: string, passphrase: unknown): string {
  if (typeof passphrase !== 'string') {
    throw new TypeError(`${name}.passphrase must be a string, not ${kindOf(passphrase)}`);
  }
  const { createPrivateKey } = load('node:crypto') as typeof import('node:crypto');
  try {
    return createPrivateKey({ key, passphrase }).export({ type: 'pkcs8', format: 'pem' }) as string;
  } catch (cause) {
    throw new TypeError(`${name}.key is no private key, or its passphrase is wrong`, { cause });
  }
}

let extra: { file: string | undefined; pems: string[] } | undefined;

/** What is trusted besides the system's store: `NODE_EXTRA_CA_CERTS`, and Node's own if it has none. */
export function extraRoots(accepts: (pem: string) => void): readonly string[] {
  const file = process.env['NODE_EXTRA_CA_CERTS'] || undefined;
  if (extra !== undefined && extra.file === file) return extra.pems;
  const pems = hasSystemRoots()
    ? []
    : [...(load('node:tls') as typeof import('node:tls')).rootCertificates];
  try {
    if (file !== undefined) {
      const pem = pemText(file, readFileSync(file));
      accepts(pem);
      pems.push(pem);
    }
  } catch (error) {
    // As in Node, a bad file is no reason to stop trusting the rest.
    process.emitWarning(`millrace ignores NODE_EXTRA_CA_CERTS (${file}): ${String(error)}`);
  }
  extra = { file, pems };
  return pems;
}
