import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Row } from '../harness/row.js';
import { millraceServer, nodeServer, reply } from '../sockets/servers.js';

const BUFFER_SIZE = 16 * 1024;

// Node reads into a reused buffer only on sockets that it dials. Moving an accepted socket's private
// handle to a new one gets around that, which shows the runtime's limit but is not its public API.
function echoInPlace(accepted: Socket): void {
  const buffer = new Uint8Array(BUFFER_SIZE);
  function callback(size: number): boolean {
    socket.write(buffer.subarray(0, size));
    if (socket.writableLength === 0) return true;
    // The write still needs the buffer, so reading waits for it.
    socket.write('', () => socket.resume());
    return false;
  }
  const options = { handle: Reflect.get(accepted, '_handle'), onread: { buffer, callback } };
  const socket = new Socket(options as SocketConstructorOpts).on('error', console.error);
}

export default {
  work: '64 B round trips on 100 connections',
  unit: 'message',
  metric: 'cpu',
  floor: 1.1,
  goal: 1.5,
  contenders: [
    {
      name: 'millrace',
      role: 'subject',
      start: () =>
        millraceServer(async (socket) => {
          const buffer = new Uint8Array(BUFFER_SIZE);
          for (let size; (size = await socket.readSome(buffer)) > 0;) {
            await socket.write(buffer.subarray(0, size));
          }
        }),
    },
    {
      name: 'node:net',
      role: 'peer',
      start: () => nodeServer((socket) => socket.on('data', (chunk) => reply(socket, chunk))),
    },
    {
      name: 'node:net pipe',
      role: 'peer',
      start: () => nodeServer((socket) => socket.pipe(socket)),
    },
    { name: 'node:net private onread', role: 'aside', start: () => nodeServer(echoInPlace) },
  ],
} satisfies Row;
