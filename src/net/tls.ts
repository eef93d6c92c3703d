import { checkFlag } from '../io/options.js';
import { MillraceError } from '../native/errors.js';
import { configureTls, type TlsConfig, type TlsSettings } from '../native/tls-config.js';
import { checkDuration, checkOptions, kindOf } from '../task/internal.js';
import { decryptKey, extraRoots, pemText, pemTexts, type Pem } from './pem.js';

export type { TlsConfig };

/** A client's TLS options, named as in `node:tls`. */
export interface TlsOptions {
  /** The authorities to trust, in place of the system's and `NODE_EXTRA_CA_CERTS`. */
  ca?: Pem | readonly Pem[] | undefined;
  /** This end's certificate, followed by any intermediate ones. */
  cert?: Pem | undefined;
  /** The private key of `cert`. */
  key?: Pem | undefined;
  /** Opens `key`, if that is encrypted. */
  passphrase?: string | undefined;
  /** The name to ask for, and that the certificate must bear. Default: the host. */
  servername?: string | undefined;
  /** Application protocols, the most wanted first. */
  ALPNProtocols?: readonly string[] | undefined;
  /** Default: true. With false, any server is accepted, an impostor included. */
  rejectUnauthorized?: boolean | undefined;
  /** Default: `TLSv1.2`. */
  minVersion?: 'TLSv1.2' | 'TLSv1.3' | undefined;
  /** After this long a handshake fails with `TIMEOUT`. Default: none, and 10 s on a server. */
  handshakeTimeout?: number | undefined;
  /**
   * Whether an end without TLS's closing notice reads as a clean end, and not as `EOF`. It is safe
   * for a protocol whose messages mark their own ends. Default: false.
   */
  allowAbruptEnd?: boolean | undefined;
}

/** A server's TLS options, named as in `node:tls`. */
export interface TlsServerOptions extends Omit<TlsOptions, 'servername'> {
  cert: Pem;
  key: Pem;
  /** The authorities whose clients are accepted. `requestCert` needs it. */
  ca?: Pem | readonly Pem[] | undefined;
  /** Whether clients must present a certificate. Default: false. */
  requestCert?: boolean | undefined;
  /** With false, `requestCert` lets in a client with no certificate, but none with a bad one. */
  rejectUnauthorized?: boolean | undefined;
}

const SHARED_OPTIONS = [
  'ca',
  'cert',
  'key',
  'passphrase',
  'ALPNProtocols',
  'rejectUnauthorized',
  'minVersion',
  'handshakeTimeout',
  'allowAbruptEnd',
];
const SERVER_HANDSHAKE_TIMEOUT = 10_000;

/** Checks a client's `tls` option, and parses its PEM, once. Undefined if it asks for no TLS. */
export function clientTls(caller: string, options: true | TlsOptions): TlsConfig;
export function clientTls(caller: string, options?: boolean | TlsOptions): TlsConfig | undefined;
export function clientTls(caller: string, options?: boolean | TlsOptions): TlsConfig | undefined {
  if (options === undefined || options === false) return undefined;
  const given = options === true ? {} : options;
  checkOptions(`${caller}: tls`, given, [...SHARED_OPTIONS, 'servername']);
  return configure(`${caller}: tls`, given, false);
}

/** As `clientTls`, for a server. */
export function serverTls(caller: string, options: TlsServerOptions): TlsConfig {
  checkOptions(`${caller}: tls`, options, [...SHARED_OPTIONS, 'requestCert']);
  return configure(`${caller}: tls`, options, true);
}

type Options = TlsOptions & Pick<TlsServerOptions, 'requestCert'>;

function configure(name: string, options: Options, server: boolean): TlsConfig {
  const { servername, handshakeTimeout = server ? SERVER_HANDSHAKE_TIMEOUT : Infinity } = options;
  if (servername !== undefined && typeof servername !== 'string') {
    throw new TypeError(`${name}.servername must be a string, not ${kindOf(servername)}`);
  }
  const settings = settingsOf(name, options, server);
  checkDuration(`${name}.handshakeTimeout`, handshakeTimeout);
  const allowAbruptEnd = checkFlag(`${name}.allowAbruptEnd`, options.allowAbruptEnd) ?? false;
  if (!server && settings.rejectUnauthorized && options.ca === undefined) {
    settings.ca = [...extraRoots((pem) => configureTls({ ...BARE, ca: [pem] }, undefined))];
    settings.systemRoots = true;
  }
  try {
    const native = configureTls(settings, servername);
    return { native, servername, handshakeTimeout: handshakeTimeout || Infinity, allowAbruptEnd };
  } catch (error) {
    if (error instanceof MillraceError) throw error;
    throw new TypeError(`${name}: ${(error as Error).message}`, { cause: error });
  }
}

const BARE: TlsSettings = {
  server: false,
  ca: [],
  systemRoots: false,
  alpn: [],
  requestCert: false,
  rejectUnauthorized: true,
  tls13Only: false,
};

function settingsOf(name: string, options: Options, server: boolean): TlsSettings {
  const { ca, minVersion = 'TLSv1.2' } = options;
  if (minVersion !== 'TLSv1.2' && minVersion !== 'TLSv1.3') {
    throw new RangeError(`${name}.minVersion must be "TLSv1.2" or "TLSv1.3"`);
  }
  return {
    server,
    ca: ca === undefined ? [] : pemTexts(`${name}.ca`, ca),
    systemRoots: false,
    ...identityOf(name, options),
    alpn: protocolsOf(`${name}.ALPNProtocols`, options.ALPNProtocols ?? []),
    requestCert: checkFlag(`${name}.requestCert`, options.requestCert) ?? false,
    rejectUnauthorized: checkFlag(`${name}.rejectUnauthorized`, options.rejectUnauthorized) ?? true,
    tls13Only: minVersion === 'TLSv1.3',
  };
}

function identityOf(name: string, { cert, key, passphrase }: Options) {
  if (cert === undefined && key === undefined) return {};
  if (cert === undefined || key === undefined) {
    throw new TypeError(`${name}: cert and key must be given together`);
  }
  const text = pemText(`${name}.key`, key);
  return {
    cert: pemText(`${name}.cert`, cert),
    key: passphrase === undefined ? text : decryptKey(name, text, passphrase),
  };
}

function protocolsOf(name: string, protocols: unknown): string[] {
  if (!Array.isArray(protocols) || ![...protocols].every((item) => typeof item === 'string')) {
    throw new TypeError(`${name} must be a list of strings`);
  }
  const sizes = protocols.map((protocol: string) => Buffer.byteLength(protocol));
  if (sizes.length > 64 || sizes.some((size) => size < 1 || size > 255)) {
    throw new RangeError(`${name} takes up to 64 names, of 1 to 255 bytes each`);
  }
  return [...protocols];
}
