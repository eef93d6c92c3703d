// Conversations with an echo server. What comes back is always the start of what was sent, though
// reads and writes are cancelled and taken up again. It is all of it, unless the link was cut, and
// under TLS a cut never passes for an end.
import { randomBytes } from 'node:crypto';
import { all, isCanceled, MillraceError, spawn } from 'millrace';
import { connect, listen, serve, type Socket } from 'millrace/net';
import { ca, localhost } from '../../__test__/fixtures/certificates.js';
import type { Dice } from '../dice.js';
import { fault, hasCode } from '../fault.js';
import { CANCELLATIONS, harass, type Step } from '../harass.js';
import { Ledger } from '../ledger.js';
import { until } from '../patience.js';
import { HOST, Relay } from '../relay.js';
import type { Workload } from '../storm.js';

const BROKEN = ['ECONNRESET', 'EPIPE', 'ENOTCONN', 'ECONNABORTED', 'EOF'];
const SIZES = [1, 100, 3000, 70_000, 300_000];
/** More than the system buffers, so that a write is cancelled part-way. */
const FLOOD = 6_000_000;
const SOURCE = randomBytes(2 * FLOOD);

/** As `harass`, but a broken link is the caller's to handle. */
async function attempt(dice: Dice, work: () => Promise<unknown>): Promise<void> {
  let broken: unknown;
  await harass(dice, () =>
    work().catch((error: unknown) => {
      if (!hasCode(error, BROKEN)) throw error;
      broken = error;
    }),
  );
  if (broken !== undefined) throw broken;
}

async function speak(socket: Socket, speech: Buffer, dice: Dice): Promise<void> {
  for (let at = 0; at < speech.length;) {
    if (isCanceled()) return;
    const piece = speech.subarray(at, at + 1 + dice.below(speech.length));
    const split = dice.below(piece.length);
    const data = dice.oneIn(2) ? piece : [piece.subarray(0, split), piece.subarray(split)];
    await attempt(dice, async () => {
      try {
        const count = await (dice.oneIn(4) ? socket.writeSome(data) : socket.write(data));
        at += count ?? piece.length;
      } catch (error) {
        at += (error instanceof MillraceError && error.transferred) || 0;
        throw error;
      }
    });
  }
  await socket.end();
}

/** Gives how many bytes came before a clean end, or nothing if it was cancelled first. */
async function hear(socket: Socket, speech: Buffer, dice: Dice): Promise<number | undefined> {
  const buffer = Buffer.allocUnsafe(1 + (speech.length >> (2 + dice.below(6))));
  let [at, ended] = [0, false];
  while (!ended) {
    if (isCanceled()) return undefined;
    await attempt(dice, async () => {
      const count = await socket.readSome(buffer);
      if (!buffer.subarray(0, count).equals(speech.subarray(at, at + count))) {
        fault(
          `the ${count} bytes after byte ${at} of ${speech.length} are not those that were sent`,
        );
      }
      at += count;
      ended = count === 0;
    });
  }
  return at;
}

export async function sockets(secure: boolean): Promise<Workload> {
  const ledger = new Ledger();
  const tls = { ...localhost, handshakeTimeout: 0 };
  const listener = await listen({ host: HOST, ...(secure && { tls }) });
  const relay = await Relay.to(listener.address.port);
  let handlers = 0;

  async function echo(socket: Socket): Promise<void> {
    const buffer = Buffer.allocUnsafe(2 ** 16);
    handlers++;
    try {
      for (let count; (count = await socket.readSome(buffer)) > 0;) {
        await socket.write(buffer.subarray(0, count));
      }
    } finally {
      handlers--;
    }
  }
  const onError = (error: unknown) => {
    if (!hasCode(error, BROKEN)) fault('the echo server failed', error);
  };
  const server = spawn(() => serve(listener, echo, { onError }), { detached: true });

  async function converse(dice: Dice, cuts: boolean): Promise<void> {
    const direct = dice.oneIn(3);
    const mayBreak = cuts && !direct;
    const start = dice.below(FLOOD);
    const size = dice.oneIn(40) ? FLOOD : 1 + dice.below(dice.pick(SIZES));
    const speech = SOURCE.subarray(start, start + size);
    const id = ledger.open();
    let socket: Socket | undefined;
    let heard: number | undefined;
    try {
      const port = direct ? listener.address.port : relay.port;
      const open = (socket = await connect({ host: HOST, port, ...(secure && { tls: { ca } }) }));
      [, heard] = await all([
        () => speak(open, speech, dice.fork()),
        () => hear(open, speech, dice.fork()),
      ]);
      if (heard !== undefined && heard < speech.length && (secure || !mayBreak)) {
        fault(`a clean end came after ${heard} of ${speech.length} bytes`);
      }
    } catch (error) {
      if (hasCode(error, CANCELLATIONS) || !(mayBreak && hasCode(error, BROKEN))) throw error;
    } finally {
      await socket?.close();
      if (heard === speech.length) ledger.saw(id);
      ledger.settle(id, heard === speech.length ? 'done' : 'maybe');
    }
  }

  return {
    relays: [relay],
    async round(storm, dice) {
      const whole: Step = (own) => converse(own, storm.weather.cuts);
      const fickle: Step = (own) => harass(own, () => whole(own));
      await storm.endure(dice, [whole, whole, fickle]);
      await converse(dice, false);
      await until(() => handlers === 0);
      return ledger.audit('conversations');
    },
    async close() {
      await relay.close();
      await listener.close();
      await server;
    },
  };
}
