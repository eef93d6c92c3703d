import type { Socket } from 'node:net';
import type { Contender, Row } from '../harness/row.js';
import { millrace, peers, type Client } from '../redis/clients.js';
import { millraceServer, nodeServer, reply } from '../sockets/servers.js';

const MAX_LINE = 64 * 1024;

// Plain callbacks, which cost far less than `readline` or iterating the stream. Replies on one
// Redis connection come in order, so the lines need no queue.
function relayLines(socket: Socket, redis: Client): void {
  const onReply = (text: unknown) => reply(socket, `${text as string}\n`);
  const onError = (error: Error) => socket.destroy(error);
  let rest = '';
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    const text = rest + chunk;
    let start = 0;
    for (let end; (end = text.indexOf('\n', start)) >= 0; start = end + 1) {
      redis.echo(text.slice(start, end)).then(onReply, onError);
    }
    rest = text.slice(start);
    if (rest.length > MAX_LINE) onError(new Error('the line is too long'));
  });
}

export default {
  work: '64 B round trips on 100 connections, each line through Redis',
  unit: 'message',
  metric: 'cpu',
  floor: 1.2,
  goal: 2,
  redis: { seed: [] },
  contenders: [
    {
      name: 'millrace',
      role: 'subject',
      async start(setting) {
        const { lines } = await import('millrace/net');
        const redis = await millrace(setting.redis!);
        return millraceServer(async (socket) => {
          for await (const line of lines(socket, { maxLength: MAX_LINE })) {
            await socket.write([(await redis.echo(line)) as string, '\n']);
          }
        });
      },
    },
    ...Object.entries(peers).map(([name, connect]): Contender => ({
      name: `${name} + node:net`,
      role: 'peer',
      async start(setting) {
        const redis = await connect(setting.redis!);
        return nodeServer((socket) => relayLines(socket, redis));
      },
    })),
  ],
} satisfies Row;
