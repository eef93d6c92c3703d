// A server as a trial. The load comes from another process, so this one's CPU time is the server's.

import type { Socket } from 'millrace/net';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket as NodeSocket } from 'node:net';
import { Remote } from '../harness/remote.js';
import type { Trial } from '../harness/row.js';

const PATIENCE_MS = 30_000;

async function underLoad(port: number): Promise<Trial> {
  const driver = new Remote('the load driver', new URL('./driver.js', import.meta.url));
  await driver.ask({ port }, PATIENCE_MS);
  return { run: (ms) => driver.ask(ms, ms + PATIENCE_MS), close: () => driver.close() };
}

export async function millraceServer(handler: (socket: Socket) => Promise<void>): Promise<Trial> {
  const { listen, serve } = await import('millrace/net');
  const listener = await listen({ port: 0 });
  // It lasts as long as the process, which its failure ends as an unhandled rejection.
  void serve(listener, handler, { onError: (error) => console.error(error) });
  return underLoad(listener.address.port);
}

export async function nodeServer(handler: (socket: NodeSocket) => void): Promise<Trial> {
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on('error', console.error).on('drain', () => socket.resume());
    handler(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return underLoad((server.address() as AddressInfo).port);
}

/** Writes with back-pressure, as millrace's `write` does. `nodeServer` resumes the socket. */
export function reply(socket: NodeSocket, data: string | Uint8Array): void {
  if (!socket.write(data)) socket.pause();
}
