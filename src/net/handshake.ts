import { systemError } from '../native/addon.js';
import { hold, release } from '../native/driver.js';
import { ClosedError, type CanceledError, type MillraceError } from '../native/errors.js';
import type { TlsSocket } from '../native/tls-socket.js';
import { completed, currentScope, failed, Queue, QueuedWait } from '../task/internal.js';

/** What a TLS handshake settled. */
export interface TlsInfo {
  readonly protocol: 'TLSv1.2' | 'TLSv1.3';
  /** The suite's standard name, such as `TLS_AES_256_GCM_SHA384`. */
  readonly cipher: string;
  /** The one of `ALPNProtocols` that was agreed on. */
  readonly alpnProtocol: string | undefined;
  /** On a server, the name that the client asked for. */
  readonly servername: string | undefined;
  /** The peer's own certificate, as DER, which `X509Certificate` of `node:crypto` reads. */
  readonly peerCertificate: Buffer | undefined;
}

class HandshakeWait extends QueuedWait<TlsInfo> {
  override cancel(reason: CanceledError): void {
    release();
    super.cancel(reason);
  }
}

/** A socket's handshake, as tasks wait for it. */
export class Handshake {
  readonly #socket: TlsSocket;
  readonly #peer: string;
  readonly #waiting = new Queue<QueuedWait<TlsInfo>>();
  #info: TlsInfo | undefined = undefined;

  constructor(socket: TlsSocket, peer: string) {
    this.#socket = socket;
    this.#peer = peer;
    if (socket.negotiated === undefined) socket.onHandshake = () => this.#wake();
  }

  get info(): TlsInfo | undefined {
    const found = this.#socket.negotiated;
    if (found === undefined) return undefined;
    return (this.#info ??= {
      protocol: found.protocol as TlsInfo['protocol'],
      cipher: found.cipher,
      alpnProtocol: found.alpn,
      servername: found.servername,
      peerCertificate: found.peerCertificate,
    });
  }

  wait(): Promise<TlsInfo> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const { info } = this;
    if (info !== undefined) return completed(scope, info);
    const socket = this.#socket;
    if (socket.closed || socket.refusal !== undefined) return failed(scope, this.#failure());
    hold();
    return new HandshakeWait(scope, this.#waiting, `a TLS handshake with ${this.#peer}`).promise;
  }

  #wake(): void {
    const { info } = this;
    for (let wait = this.#waiting.shift(); wait !== undefined; wait = this.#waiting.shift()) {
      release();
      if (info !== undefined) wait.resolve(info);
      else wait.reject(this.#failure());
    }
  }

  #failure(): MillraceError {
    const operation = `start TLS with ${this.#peer}`;
    const { refusal } = this.#socket;
    return refusal === undefined
      ? new ClosedError(`could not ${operation}: the socket is closed`)
      : systemError(refusal, operation);
  }
}
