import { lines, serve, type Listener, type Socket } from 'millrace/net';
import type { Redis } from 'millrace/redis';

const MAX_LINE = 64 * 1024;

/**
 * Answers every line with Redis's echo of it, until cancelled. Each connection is a task of its
 * own, and all of them share one Redis connection, which pipelines their commands.
 */
export async function echoService(listener: Listener, redis: Redis): Promise<void> {
  async function answer(socket: Socket): Promise<void> {
    for await (const line of lines(socket, { maxLength: MAX_LINE })) {
      await socket.write([await redis.echo(line), '\n']);
    }
  }

  // A line that is too long, or a client that vanishes, ends only its own connection.
  await serve(listener, answer, {
    onError: (error) => console.error(`Dropped a client: ${(error as Error).message}`),
  });
}
