// An echo server. With a port as its argument it serves until Ctrl-C; with none, it talks to itself.
import { all, main, spawn } from 'millrace';
import { connect, lines, listen, serve, type Address, type Socket } from 'millrace/net';

// Nothing more is read until the reply is written, so a client that does not read is slowed down.
async function echo(socket: Socket): Promise<void> {
  const buffer = new Uint8Array(16 * 1024);
  for (let size; (size = await socket.readSome(buffer)) > 0;) {
    await socket.write(buffer.subarray(0, size));
  }
}

async function ask(address: Address, name: string): Promise<string[]> {
  const socket = await connect(address);
  try {
    // Ending our half tells the server that we are done. Its reply still arrives.
    await socket.end(['Hello from ', name, '\n', 'Goodbye\n']);
    const replies = [];
    for await (const line of lines(socket)) replies.push(line);
    return replies;
  } finally {
    await socket.close();
  }
}

await main(async () => {
  const port = process.argv[2];
  const listener = await listen({ port: Number(port ?? 0) });
  const server = spawn(() => serve(listener, echo, { maxConnections: 1000 }));
  if (port !== undefined) return console.log(`Listening on port ${listener.address.port}`);

  const replies = await all(['Ada', 'Brian'].map((name) => () => ask(listener.address, name)));
  for (const reply of replies) console.log(reply.join(' / '));

  // Closing the listener is the graceful stop: `serve` returns when its last handler has.
  await listener.close();
  await server;
  console.log('Stopped.');
});
