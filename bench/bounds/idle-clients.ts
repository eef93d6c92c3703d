// The process that holds a server's connections open. Each makes one round trip, then falls silent.

import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { answerParent } from '../harness/remote.js';

const AT_ONCE = 100;

async function open(port: number, id: number): Promise<Socket> {
  const socket = connect({ host: '127.0.0.1', port });
  socket.write(`${id}\n`);
  const [reply] = await once(socket, 'data');
  if (String(reply) !== `${id}\n`) throw new Error(`connection ${id} got a wrong reply: ${reply}`);
  return socket;
}

answerParent(async ({ port }: { port: number }) => {
  const sockets: Socket[] = [];
  return {
    async answer(more: number) {
      for (let left = more; left > 0; left -= AT_ONCE) {
        const length = Math.min(left, AT_ONCE);
        sockets.push(...(await Promise.all(Array.from({ length }, (_, id) => open(port, id)))));
      }
      return sockets.filter((socket) => !socket.readableEnded && !socket.destroyed).length;
    },
    close() {
      // A reset leaves no port waiting, so that the next run finds them all free.
      for (const socket of sockets) socket.resetAndDestroy();
    },
  };
});
