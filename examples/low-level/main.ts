// RESP over a bare socket, with no client: write commands, and read what comes back as nodes.
import { main } from 'millrace';
import { connect } from 'millrace/net';
import { readReplies, serializeCommand, shape, spread } from 'millrace/redis';

await main(async () => {
  const url = new URL(process.env['REDIS_URL'] ?? 'redis://localhost:6379');
  await using socket = await connect({ host: url.hostname, port: Number(url.port || 6379) });

  await socket.write([
    serializeCommand('HELLO', 3),
    serializeCommand('HSET', 'example:point', spread({ x: 1, y: 2 })),
    serializeCommand('HGETALL', 'example:point'),
    serializeCommand('INCR', 'example:point'),
    serializeCommand('DEL', 'example:point'),
    serializeCommand('QUIT'),
  ]);

  const replies = readReplies(socket, { shape: shape.nodes });
  const { value: greeting } = await replies.next();
  if (greeting?.kind === 'error') throw greeting.error;

  for await (const reply of replies) {
    if (reply.kind === 'error') console.log(`error ${reply.error.code}`);
    if (reply.kind !== 'reply') continue;
    for (const { depth, type, size, value } of reply.value) {
      console.log(`${'  '.repeat(depth)}${type} ${value ?? `of ${size}`}`);
    }
  }
});
