// The process that loads a server: each connection sends a line of 64 bytes, checks that it comes
// back, and sends the next. It is the same `node:net` code whichever server it faces.

import { once } from 'node:events';
import { connect } from 'node:net';
import { answerParent } from '../harness/remote.js';

const CONNECTIONS = 100;
const SIZE = 64;
const TURN_AT = 8;

/** Gives a function that makes round trips until a deadline, and counts them. */
async function open(port: number, id: number) {
  const message = Buffer.from(`${id}:`.padEnd(SIZE - 1, '.') + '\n');
  const buffer = Buffer.alloc(SIZE * 2);
  let received = 0;
  let turn = 0;
  let onReply = (): void => {};

  function callback(length: number): boolean {
    const end = received + length;
    if (end > SIZE || message.compare(buffer, 0, length, received, end) !== 0) {
      throw new Error(`connection ${id} got a wrong reply: ${buffer.toString('utf8', 0, length)}`);
    }
    received = end % SIZE;
    if (end === SIZE) onReply();
    return true;
  }
  const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread: { buffer, callback } });
  socket.on('end', () => {
    throw new Error(`the server closed connection ${id}`);
  });
  await once(socket, 'connect');

  function send(): void {
    // Four letters that count the turns make a repeated or a late reply a wrong one.
    turn++;
    for (let i = 0; i < 4; i++) message[TURN_AT + i] = 97 + ((turn >> (4 * i)) & 15);
    socket.write(message);
  }
  return (deadline: number) =>
    new Promise<number>((resolve) => {
      const first = turn;
      onReply = () => (performance.now() < deadline ? send() : resolve(turn - first));
      send();
    });
}

answerParent(async ({ port }: { port: number }) => {
  const connections = await Promise.all(
    Array.from({ length: CONNECTIONS }, (_, id) => open(port, id)),
  );
  return {
    async answer(ms: number) {
      const deadline = performance.now() + ms;
      const counts = await Promise.all(connections.map((run) => run(deadline)));
      return { count: counts.reduce((sum, count) => sum + count) };
    },
    close() {},
  };
});
