import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { race, sleep, spawn, taskTree } from '../../src/index.js';
import { lines, serve, type ServeOptions, type Socket } from '../../src/net/index.js';
import { ownListener } from '../fixtures/pair.js';
import { nodeClient, received, rejection, signal } from '../fixtures/peers.js';

async function echo(socket: Socket) {
  for await (const line of lines(socket, { maxLength: 16 })) await socket.write([line, '\n']);
}

async function start(handler: (socket: Socket) => unknown, options?: ServeOptions) {
  const listener = await ownListener();
  const server = spawn(() => serve(listener, handler, options));
  onTestFinished(() => server.cancel());
  return { listener, server, port: listener.address.port };
}

async function ask(port: number, text: string) {
  return String(await received((await nodeClient(port)).end(text)));
}

async function greeted(port: number) {
  const peer = await nodeClient(port);
  peer.write('hi\n');
  await once(peer, 'data');
  return peer;
}

test('each client gets its own answers, and then the socket is closed', async () => {
  const { port } = await start(echo);
  const texts = Array.from({ length: 200 }, (_, i) => `a${i}\nb${i}\n`);
  expect(await Promise.all(texts.map((text) => ask(port, text)))).toEqual(texts);
});

test('a line past the limit ends only that client', async () => {
  const reported = signal<[any, Socket | undefined]>();
  const { port } = await start(echo, { onError: (...args) => reported.resolve(args as any) });
  const bystander = await greeted(port);
  const offender = await nodeClient(port);
  const offenderPort = offender.localPort;
  offender.write('x'.repeat(100));
  const [error, socket] = await reported.promise;
  expect([error.code, socket!.remoteAddress!.port, socket!.closed]).toEqual([
    'LIMIT',
    offenderPort,
    true,
  ]);
  expect(String(await received(bystander.end('still here\n')))).toBe('still here\n');
});

test("the failure of a handler's child ends only that client", async () => {
  const reported = signal<unknown>();
  const fault = new Error('in a child');
  let first = true;
  const handler = (socket: Socket) => {
    if (first) void spawn(() => Promise.reject(fault));
    first = false;
    return echo(socket);
  };
  const { port } = await start(handler, { onError: reported.resolve });
  await nodeClient(port);
  expect(await reported.promise).toBe(fault);
  expect(await ask(port, 'next\n')).toBe('next\n');
});

test('by default a bug is printed, and a client that vanishes is not', async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => printed.mockRestore());
  const bug = new Error('bug');
  const vanished = signal();
  const { port } = await start(async (socket) => {
    await echo(socket).finally(vanished.resolve);
    throw bug;
  });
  (await greeted(port)).resetAndDestroy();
  await vanished.promise;
  await ask(port, '');
  expect(printed.mock.calls.map((call) => call.at(-1))).toEqual([bug]);
});

test('cancelling ends a silent client, waits for its cleanup, and closes the listener', async () => {
  let cleaned = false;
  const { listener, server, port } = await start(async (socket) => {
    try {
      await echo(socket);
    } finally {
      await new Promise(setImmediate);
      cleaned = true;
    }
  });
  const peer = await greeted(port);
  expect(taskTree()).toContain(`a line from 127.0.0.1:${peer.localPort}`);
  const ended = received(peer);
  await server.cancel();
  expect([cleaned, listener.closed, server.state]).toEqual([true, true, 'canceled']);
  await ended;
});

test('closing the listener lets handlers finish', async () => {
  const { listener, server, port } = await start(echo);
  const peer = await greeted(port);
  await listener.close();
  expect(String(await received(peer.end('last\n')))).toBe('last\n');
  await server;
  expect(server.state).toBe('fulfilled');
});

test('a graceful stop can be given a deadline, after which the handlers are cancelled', async () => {
  const { listener, server, port } = await start(echo);
  const ended = received(await greeted(port));
  await listener.close();
  await race([() => server, () => sleep(5)]);
  await server.cancel();
  expect([server.state, (await ended).length]).toEqual(['canceled', 0]);
});

test('maxConnections holds the rest back until there is room', async () => {
  let open = 0;
  let most = 0;
  const handler = async (socket: Socket) => {
    most = Math.max(most, ++open);
    await echo(socket).finally(() => open--);
  };
  const { port } = await start(handler, { maxConnections: 2 });
  const holders = [await greeted(port), await greeted(port)];
  const later = await Promise.all([0, 1, 2].map(() => nodeClient(port)));
  const answers = Promise.all(later.map((peer) => received(peer.end('late\n'))));
  holders[0].end();
  expect((await answers).map(String)).toEqual(['late\n', 'late\n', 'late\n']);
  expect(most).toBe(2);
});

test('an onError that throws fails serve, and cancels the other handlers', async () => {
  const fault = new Error('fatal');
  let count = 0;
  const handler = () => (count++ === 0 ? sleep(Infinity) : Promise.reject(fault));
  const { server, port } = await start(handler, {
    onError(error) {
      throw error;
    },
  });
  const outcome = rejection(server);
  await Promise.all([nodeClient(port), nodeClient(port)]);
  expect(await outcome).toBe(fault);
});

test('wrong arguments are named', async () => {
  const listener = await ownListener();
  await expect(serve(Promise.resolve(listener) as any, echo)).rejects.toThrow(
    /listen\(\) resolves/,
  );
  await expect(serve(listener, null as any)).rejects.toThrow(/handler must be a function/);
  await expect(serve(listener, echo, { maxConnections: 0 })).rejects.toThrow(RangeError);
});
