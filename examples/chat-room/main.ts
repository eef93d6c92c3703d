// A chat room over TCP. Lines go through Redis, so any number of these servers share one room.
// With `--serve` it stays up for `nc`; without, two guests of its own have a word.
import { main, spawn } from 'millrace';
import { connect, lines, listen, serve, type Address, type Socket } from 'millrace/net';
import { Redis } from 'millrace/redis';

const ROOM = 'example:chat';

async function host(redis: Redis, socket: Socket): Promise<void> {
  const said = lines(socket, { maxLength: 1024 });
  await socket.write('Your name?\n');
  const { value: name } = await said.next();
  if (name === undefined) return;

  // Every guest has a buffer of their own, so one who stops reading holds up nobody else.
  await using room = await redis.subscribe(ROOM, { maxBytes: 1024 * 1024 });
  const relay = async (): Promise<void> => {
    for await (const { payload } of room) await socket.write([payload, '\n']);
  };
  spawn(relay, { daemon: true });

  await redis.call('PUBLISH', ROOM, `${name} has joined`);
  for await (const line of said) await redis.call('PUBLISH', ROOM, `${name}: ${line}`);
  await redis.call('PUBLISH', ROOM, `${name} has left`);
}

async function join(address: Address, name: string) {
  const socket = await connect(address);
  const heard = lines(socket);
  await socket.write(`${name}\n`);
  for await (const line of heard) if (line === `${name} has joined`) break;
  return { socket, heard };
}

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);
  const listener = await listen();
  const room = () => serve(listener, (socket) => host(redis, socket));
  if (process.argv.includes('--serve')) {
    console.log(`Join with: nc ${listener.address.host} ${listener.address.port}`);
    return room();
  }

  const server = spawn(room);
  const ann = await join(listener.address, 'Ann');
  const bo = await join(listener.address, 'Bo');
  await bo.socket.end('Hello!\n');
  for await (const line of ann.heard) {
    console.log(`Ann sees: ${line}`);
    if (line === 'Bo has left') break;
  }
  await server.cancel();
  await Promise.all([ann.socket.close(), bo.socket.close()]);
});
