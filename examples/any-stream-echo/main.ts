// One function serves a mock and a socket, since it asks only for the interfaces that it uses.
import { all, main } from 'millrace';
import { readToEnd, write, type ReadStream, type WriteStream } from 'millrace/io';
import { connect, listen } from 'millrace/net';
import { MockStream } from 'millrace/testing';

async function echo(stream: ReadStream & WriteStream): Promise<void> {
  const buffer = Buffer.alloc(1024);
  for (let count; (count = await stream.readSome(buffer)) > 0;) {
    await write(stream, buffer.subarray(0, count));
  }
}

await main(async () => {
  const mock = new MockStream('Hello, mock!', { maxReadSize: 5, maxWriteSize: 2 });
  await echo(mock);
  console.log(mock.output.text);

  await using listener = await listen({ host: '127.0.0.1', port: 0 });
  await all([
    async () => {
      await using socket = await listener.accept();
      await echo(socket);
    },
    async () => {
      await using socket = await connect({ host: '127.0.0.1', port: listener.address.port });
      await socket.end('Hello, socket!');
      console.log(String(await readToEnd(socket)));
    },
  ]);
});
