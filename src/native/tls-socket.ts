import { addon } from './addon.js';
import { hold, release } from './driver.js';
import { Layer } from './layer.js';
import { NOT_YET, type RawSocket } from './socket.js';
import { clearTimeout, MAX_TIMER_DELAY, setTimeout } from './timers.js';
import type { TlsConfig } from './tls-config.js';
import type { TlsNegotiated } from '../../index.js';

export type { TlsNegotiated };

/** The plaintext that is encrypted at a time, and so the most that waits for a slow peer. */
const CHUNK = 64 * 1024;
/** With room for the records' overhead, so that a chunk goes out in one system call. */
const STAGE_SIZE = CHUNK + 1024;
/** After this many reads that bring no plaintext, other sockets get their turn. */
const BARREN_READS = 32;
/** How long a closed socket's last ciphertext waits for a peer that does not read. */
const LAST_FLUSH = 30_000;

// Every byte crosses to the addon through one of these, which gathers a list into full records
// and keeps Rust away from memory that is shared. TLS within TLS needs one for each depth.
const stages: Buffer[] = [];

/**
 * TLS over another socket. Reads and writes carry plaintext, and give `NOT_YET` until the handshake
 * is done. What a write has counted is sent without further calls. A failure is final, and is
 * thrown only after the bytes that came before it have been counted.
 */
export class TlsSocket extends Layer {
  /** Set once the handshake is done. */
  negotiated: TlsNegotiated | undefined = undefined;
  /** Called once, when the handshake is done or has failed, or the socket is closed before that. */
  onHandshake: (() => void) | undefined = undefined;
  readonly #config: TlsConfig;
  readonly #stage: Buffer;
  readonly #session: number;
  /** Ciphertext that the socket beneath has yet to take. While there is any, an event is due. */
  #unsent: Buffer | undefined = undefined;
  #output: 'open' | 'ending' | 'notified' | 'ended' = 'open';
  #readFailure: unknown = undefined;
  #writeFailure: unknown = undefined;
  #timer: NodeJS.Timeout | undefined = undefined;

  /** Takes `inner` over, unless it throws. `start` comes next. */
  static over(inner: RawSocket, config: TlsConfig, host = 'localhost'): TlsSocket {
    const name = config.servername ?? host.replace(/%.*/, '');
    return new TlsSocket(inner, config, addon().tlsOpen(config.native, name));
  }

  private constructor(inner: RawSocket, config: TlsConfig, session: number) {
    super(inner);
    this.#config = config;
    this.#stage = stages[this.depth] ??= Buffer.allocUnsafeSlow(STAGE_SIZE);
    this.#session = session;
  }

  /** Why the handshake failed, as the addon would throw it. The connection is then closed. */
  get refusal(): unknown {
    return this.negotiated === undefined ? this.#readFailure : undefined;
  }

  override get buffered(): boolean {
    return true;
  }

  /** Begins the handshake, which goes on by itself. `onHandshake` may come before this returns. */
  start(): void {
    const ms = this.#config.handshakeTimeout;
    if (ms <= MAX_TIMER_DELAY) {
      const late = { code: 'TIMEOUT', message: `the handshake took more than ${ms} ms` };
      this.#timer = setTimeout(() => this.#settle(late), ms).unref();
    }
    this.#shakeHands();
  }

  override readMany(buffers: readonly Uint8Array[]): number {
    let total = 0;
    for (const buffer of buffers) {
      const count = this.#fill(buffer, 0, buffer.length, total);
      if (count <= 0 && buffer.length > 0) return total || count;
      total += count;
      if (count < buffer.length) break;
    }
    return total;
  }

  override read(buffer: Uint8Array, start: number, end: number): number {
    return this.#fill(buffer, start, end, 0);
  }

  override writeMany(buffers: readonly Uint8Array[]): number {
    if (!this.flushed()) return NOT_YET;
    let total = 0;
    let staged = 0;
    for (const buffer of buffers) {
      for (let at = 0; at < buffer.length;) {
        const size = Math.min(buffer.length - at, CHUNK - staged);
        this.#stage.set(size === buffer.length ? buffer : buffer.subarray(at, at + size), staged);
        at += size;
        staged += size;
        if (staged < CHUNK) continue;
        total += staged;
        if (!this.#send(staged)) return total;
        staged = 0;
      }
    }
    if (staged > 0) this.#send(staged);
    return total + staged;
  }

  override flushed(): boolean {
    if (this.#writeFailure !== undefined) throw this.#writeFailure;
    return this.negotiated !== undefined && this.#unsent === undefined && this.inner.flushed();
  }

  /** Whether ciphertext is waiting for room in the socket beneath. */
  get congested(): boolean {
    return this.#unsent !== undefined;
  }

  override shutdown(): void {
    if (this.#output === 'open') this.#output = 'ending';
    this.#flush();
  }

  override close(): void {
    if (this.closed) return;
    super.close();
    this.#release();
  }

  /** Only a `whole` stream ends with the notice that tells the peer so. */
  override closeGently(whole: boolean): void {
    if (this.closed) return;
    this.handle = 0;
    if (whole && this.negotiated !== undefined) this.shutdown();
    if (this.#unsent === undefined || this.negotiated === undefined) {
      this.inner.closeGently(whole);
      return this.#release();
    }
    const finish = (): void => {
      if (whole) release();
      this.inner.closeGently(whole);
      this.#release();
    };
    if (whole) hold();
    this.#timer = setTimeout(finish, LAST_FLUSH).unref();
    this.inner.owner = {
      onReadable() {},
      onWritable: () => {
        this.#flush();
        if (this.#unsent === undefined) finish();
      },
    };
  }

  override onReadable(): void {
    if (this.negotiated === undefined) this.#shakeHands();
    else super.onReadable();
  }

  override onWritable(): void {
    if (this.negotiated === undefined) return this.#shakeHands();
    if (!this.closed) this.#flush();
    super.onWritable();
  }

  #shakeHands(): void {
    if (this.closed || this.#readFailure !== undefined) return;
    try {
      for (let reads = 0; ; reads++) {
        this.negotiated = addon().tlsNegotiated(this.#session) ?? undefined;
        this.#flush();
        if (this.negotiated !== undefined) break;
        if (reads === BARREN_READS) return this.nudge();
        const count = this.#receive();
        // A peer that hangs up may have said why, so its words are read before a write's failure.
        if (count <= 0 && this.#writeFailure !== undefined) throw this.#writeFailure;
        if (count === NOT_YET) return;
        if (count === 0) throw { code: 'ECONNRESET', message: 'the peer hung up in the handshake' };
      }
    } catch (error) {
      this.#abort(error);
      return this.#settle(error);
    }
    this.#settle(undefined);
  }

  #settle(failure: unknown): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (failure !== undefined) {
      this.#readFailure = this.#writeFailure = failure;
      this.inner.closeGently(false);
    }
    this.#announce();
    super.onReadable();
    super.onWritable();
  }

  #announce(): void {
    const { onHandshake } = this;
    this.onHandshake = undefined;
    onHandshake?.();
  }

  #release(): void {
    clearTimeout(this.#timer);
    addon().tlsClose(this.#session);
    this.#announce();
  }

  /** `earlier` is what the same read has put in other buffers. */
  #fill(buffer: Uint8Array, start: number, end: number, earlier: number): number {
    let at = start;
    while (at < end) {
      const count = this.#decrypt(Math.min(end - at, CHUNK));
      if (count > 0) {
        at += this.#stage.copy(buffer, at, 0, count);
      } else if (at > start || earlier > 0) {
        // A short count promises an event, and the end or the failure is still to be told.
        if (count === 0) this.nudge();
        break;
      } else if (this.#readFailure !== undefined) throw this.#readFailure;
      else return count;
    }
    return at - start;
  }

  /** Stages plaintext. 0 is the end, or a failure, which is then recorded. */
  #decrypt(room: number): number {
    if (this.#readFailure !== undefined) return 0;
    if (this.negotiated === undefined) return NOT_YET;
    try {
      for (let reads = 0; reads < BARREN_READS; reads++) {
        const count = addon().tlsRead(this.#session, this.#stage, room);
        if (count !== NOT_YET) return count;
        const received = this.#receive();
        if (received === NOT_YET) return NOT_YET;
        if (received === 0) return this.#cutShort();
      }
      const count = addon().tlsRead(this.#session, this.#stage, room);
      if (count === NOT_YET) this.nudge();
      return count;
    } catch (error) {
      this.#abort(error);
      this.nudge();
      return 0;
    }
  }

  /** Sends the alert that tells the peer what was wrong, if there is room, and nothing after it. */
  #abort(error: unknown): void {
    this.#flush();
    this.#readFailure = error;
    this.#writeFailure ??= error;
    this.#unsent = undefined;
  }

  #cutShort(): 0 {
    if (this.#config.allowAbruptEnd) return 0;
    const message = "the connection ended without TLS's close_notify, so data may be missing";
    this.#readFailure = { code: 'EOF', message };
    return 0;
  }

  #receive(): number {
    const count = this.inner.read(this.#stage, 0, STAGE_SIZE);
    if (count > 0) addon().tlsReceive(this.#session, this.#stage, count);
    return count;
  }

  /** Encrypts and sends what is staged, and gives whether more can follow now. */
  #send(size: number): boolean {
    try {
      addon().tlsWrite(this.#session, this.#stage, size);
      this.#flush();
    } catch (error) {
      this.#writeFailure = error;
    }
    if (this.#writeFailure !== undefined) this.nudge();
    return this.#writeFailure === undefined && this.#unsent === undefined;
  }

  /** Sends what it can. It never throws, since the bytes before a failure may have gone out. */
  #flush(): void {
    if (this.#writeFailure !== undefined) return;
    try {
      if (this.#unsent !== undefined) this.#unsent = this.#offer(this.#unsent, this.#unsent.length);
      if (this.#output === 'ending' && this.negotiated !== undefined) {
        addon().tlsEnd(this.#session);
        this.#output = 'notified';
      }
      for (let size = STAGE_SIZE; size === STAGE_SIZE && this.#unsent === undefined;) {
        size = addon().tlsOutput(this.#session, this.#stage, STAGE_SIZE);
        const rest = this.#offer(this.#stage, size);
        this.#unsent = rest && Buffer.from(rest);
      }
    } catch (error) {
      this.#writeFailure = error;
      this.#unsent = undefined;
      return;
    }
    if (this.#output !== 'notified' || this.#unsent !== undefined) return;
    this.#output = 'ended';
    try {
      this.inner.shutdown();
    } catch {
      // The notice is the end. A peer may hang up as soon as it has read that.
    }
  }

  /** Gives what the socket beneath did not take. */
  #offer(bytes: Buffer, size: number): Buffer | undefined {
    for (let at = 0; at < size;) {
      const count = this.inner.write(bytes, at, size);
      if (count === NOT_YET) return bytes.subarray(at, size);
      at += count;
    }
    return undefined;
  }
}
