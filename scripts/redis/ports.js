import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Failure } from '../steps/failure.js';

const HOST = '127.0.0.1';
/** A cluster node also listens this far above its port. */
const BUS_OFFSET = 10_000;
/** Neither these nor their bus ports are among those that a system hands out by itself. */
const FIRST = 12_000;
const ATTEMPTS = 100;

/**
 * A loopback port that nothing is listening on. No other caller, in this process or another, is
 * given it until this process ends: so it stays closed if it is left alone, and a server that
 * is stopped can have it back.
 */
export async function freePort() {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const port = randomInt(FIRST, FIRST + BUS_OFFSET);
    // The UDP port of the same number is the claim, which the system drops however we end.
    const claim = createSocket('udp4').unref();
    const claimed = await succeeds(claim.bind({ port, address: HOST, exclusive: true }));
    if (claimed && (await isVacant(port)) && (await isVacant(port + BUS_OFFSET))) return port;
    claim.close();
  }
  throw new Failure(`found no free port on ${HOST} in ${ATTEMPTS} tries`);
}

/** @param {number} port */
async function isVacant(port) {
  const probe = createServer((stray) => stray.destroy());
  if (!(await succeeds(probe.listen(port, HOST)))) return false;
  await once(probe.close(), 'close');
  return true;
}

/** @param {import('node:events').EventEmitter} listener */
function succeeds(listener) {
  return once(listener, 'listening').then(
    () => true,
    () => false,
  );
}
