import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import type { Dice } from './dice.js';

export const HOST = '127.0.0.1';

/** One direction of a link. */
class Flow {
  /** How many more bytes pass before the link is cut. */
  allowance = Infinity;
  readonly #from: Socket;
  #stalled = false;

  constructor(from: Socket, to: Socket, cut: () => void) {
    this.#from = from;
    from.on('data', (chunk: Buffer) => {
      if (!to.writable) return;
      if (!to.write(chunk.subarray(0, this.allowance))) from.pause();
      this.allowance -= chunk.length;
      if (this.allowance < 0) cut();
    });
    to.on('drain', () => this.#stalled || from.resume());
    from.on('end', () => to.end());
    from.on('error', () => to.destroy());
  }

  stall(stalled: boolean): void {
    this.#stalled = stalled;
    if (stalled) this.#from.pause();
    else this.#from.resume();
  }
}

interface Link {
  readonly flows: readonly Flow[];
  readonly cut: () => void;
}

/** Passes bytes between its clients and a server, over Node's own sockets, and harms the links. */
export class Relay {
  /** The server's port. While there is none, clients are turned away. */
  target: number | undefined;
  readonly #links = new Set<Link>();
  readonly #server = createServer({ allowHalfOpen: true, noDelay: true }, (near) =>
    this.#join(near),
  );
  #cuts = 0;

  static async to(target: number | undefined): Promise<Relay> {
    const relay = new Relay();
    relay.target = target;
    await once(relay.#server.listen(0, HOST), 'listening');
    return relay;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  get cuts(): number {
    return this.#cuts;
  }

  /** Cuts some of the links: now, or in the middle of what they carry next. */
  cut(dice: Dice): void {
    for (const link of this.#links) {
      if (!dice.oneIn(6)) continue;
      if (dice.oneIn(3)) link.cut();
      else dice.pick(link.flows).allowance = dice.below(dice.pick([16, 256, 4096]));
    }
  }

  /** Turns clients away, and cuts every link, as the end of a server's process does. */
  orphan(): void {
    this.target = undefined;
    for (const link of this.#links) link.cut();
  }

  /** Holds some of the flows up, and lets the others go on. */
  stall(dice: Dice): void {
    for (const { flows } of this.#links) for (const flow of flows) flow.stall(dice.oneIn(12));
  }

  /** From now on the links that are left carry everything. */
  heal(): void {
    for (const flow of [...this.#links].flatMap((link) => link.flows)) {
      flow.allowance = Infinity;
      flow.stall(false);
    }
  }

  /** Waits for the links to end by themselves, so that one that a client has leaked shows. */
  async close(): Promise<void> {
    await once(this.#server.close(), 'close');
  }

  #join(near: Socket): void {
    if (this.target === undefined) return void near.destroy();
    const far = connect({ host: HOST, port: this.target, allowHalfOpen: true, noDelay: true });
    const cut = (): void => {
      if (!this.#links.delete(link)) return;
      // Every other cut is a reset. The rest look like an orderly end.
      const reset = this.#cuts++ % 2 === 0;
      for (const socket of [near, far]) {
        if (reset && !socket.connecting && socket.writable) socket.resetAndDestroy();
        else socket.destroy();
      }
    };
    const link: Link = { flows: [new Flow(near, far, cut), new Flow(far, near, cut)], cut };
    this.#links.add(link);
    let open = 2;
    for (const socket of [near, far]) socket.on('close', () => --open || this.#links.delete(link));
  }
}
