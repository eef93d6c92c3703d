import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Serves pages on loopback. `/missing` is not found, and `/stuck` is never answered. */
export async function servePages(): Promise<{ origin: string; close(): void }> {
  const server = createServer((request, response) => {
    if (request.url === '/stuck') return;
    response.statusCode = request.url === '/missing' ? 404 : 200;
    response.end(`the page at ${request.url}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
