// TLS as a stream of bytes, with node:tls and with ourselves.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { TLSSocket } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { spawn } from '../../src/index.js';
import { NOT_YET, type RawSocket } from '../../src/native/socket.js';
import { Dial } from '../../src/net/dial.js';
import { connect, lines, serve, startTls, type Socket } from '../../src/net/index.js';
import { clientTls } from '../../src/net/tls.js';
import { ca, localhost } from '../fixtures/certificates.js';
import { owned, ownListener, pair, readAll } from '../fixtures/pair.js';
import { nodeClient, nodeServer, received, rejection, signal } from '../fixtures/peers.js';
import { nodeTlsClient, nodeTlsServer, tlsPair } from '../fixtures/tls-peers.js';

/** More than the system will buffer for a peer that is not reading. */
const FLOOD = randomBytes(24 * 1024 * 1024);
const VERSIONS = ['TLSv1.2', 'TLSv1.3'] as const;

async function plainPair() {
  const listener = await ownListener();
  return (await Promise.all([connect(listener.address), listener.accept()])).map(owned);
}

function secured(near: Socket, far: Socket) {
  return Promise.all([startTls(near, { ca }), startTls(far, { isServer: true, ...localhost })]);
}

test.each(VERSIONS)('our client and node:tls exchange a flood over %s', async (maxVersion) => {
  const { port, peer } = await nodeTlsServer({ maxVersion, ALPNProtocols: ['echo'] });
  const socket = owned(await connect({ port, tls: { ca, ALPNProtocols: ['echo'] } }));
  const far = await peer;
  far.pipe(far);
  expect(socket.tls).toMatchObject({
    protocol: maxVersion,
    alpnProtocol: 'echo',
    cipher: far.getCipher().standardName,
  });
  const [echoed] = await Promise.all([readAll(socket), socket.end(FLOOD)]);
  expect(echoed.equals(FLOOD)).toBe(true);
});

test.each(VERSIONS)(
  'our server replies to a node:tls client that has ended, over %s',
  async (maxVersion) => {
    const listener = await ownListener({ tls: localhost });
    const peer = nodeTlsClient(listener.address.port, { maxVersion }).end(FLOOD);
    const reply = received(peer);
    const socket = owned(await listener.accept());
    await socket.write(await readAll(socket));
    await socket.close();
    expect((await reply).equals(FLOOD)).toBe(true);
  },
);

test('lists, shared memory and tiny reads all keep their order', async () => {
  const [near, far] = await tlsPair();
  const shared = new Uint8Array(new SharedArrayBuffer(2)).fill(0x21);
  await near.end(['ab', Buffer.alloc(0), shared, 'cdefg']);
  const pieces = [Buffer.alloc(1), new Uint8Array(new SharedArrayBuffer(4)), Buffer.alloc(2)];
  expect(await far.readSome(pieces)).toBe(7);
  expect(String(Buffer.concat(pieces))).toBe('ab!!cde');
  expect(await far.readSome(Buffer.alloc(1))).toBe(1);
  expect(String(await readAll(far))).toBe('g');
});

test.each(['early', ''])('end(%j) before the handshake waits for it', async (text) => {
  const listener = await ownListener({ tls: localhost });
  const plain = owned(await connect(listener.address));
  const far = owned(await listener.accept());
  const early = far.end(text);
  expect(far.tls).toBeUndefined();
  expect(String(await readAll(await startTls(plain, { ca })))).toBe(text);
  await early;
});

test.each(['write', 'writeSome'] as const)(
  'a cancelled %s has sent exactly what it says',
  async (method) => {
    const [near, far] = await tlsPair();
    let sent = 0;
    await spawn(async () => {
      try {
        for (;;) sent += (await near[method](FLOOD.subarray(sent)))!;
      } catch (error: any) {
        sent += error.transferred;
      }
    }).cancel();
    const [arrived] = await Promise.all([readAll(far), near.end()]);
    expect(sent).toBeGreaterThan(0);
    expect(sent).toBeLessThan(FLOOD.length);
    expect(arrived.equals(FLOOD.subarray(0, sent))).toBe(true);
  },
);

test('closing in the middle of a write settles it, and the peer sees the cut', async () => {
  const [near, far] = await tlsPair();
  const waiting = [near.readSome(Buffer.alloc(1)), near.write(FLOOD)].map(rejection);
  await near.close();
  const [read, write] = await Promise.all(waiting);
  expect([read.code, write.code]).toEqual(['CLOSED', 'CLOSED']);
  let total = 0;
  const buffer = Buffer.alloc(100_000);
  const drain = async () => {
    for (let count; (count = await far.readSome(buffer)) > 0;) total += count;
  };
  expect((await rejection(drain())).code).toBe('EOF');
  expect(total).toBe(write.transferred);
});

test.each([false, true])(
  'an end with no notice, when allowAbruptEnd is %s',
  async (allowAbruptEnd) => {
    const server = await nodeTlsServer();
    const socket = owned(await connect({ port: server.port, tls: { ca, allowAbruptEnd } }));
    const peer = await server.peer;
    await new Promise((written) => peer.write('part', written));
    peer.destroy();
    expect(await socket.readSome(Buffer.alloc(64))).toBe(4);
    const outcome = await socket.readSome(Buffer.alloc(64)).catch((error) => error.code);
    expect(outcome).toBe(allowAbruptEnd ? 0 : 'EOF');
  },
);

test('serve ends TLS cleanly only for a handler that succeeded', async () => {
  const listener = await ownListener({ tls: localhost });
  const handler = async (socket: Socket) => {
    await socket.write('reply');
    if (socket.tls!.servername === undefined) throw new Error('halfway');
  };
  const server = spawn(() => serve(listener, handler, { onError() {} }));
  onTestFinished(() => server.cancel());
  const ask = async (host: string) =>
    readAll(owned(await connect({ host, port: listener.address.port, tls: { ca } })));
  expect(String(await ask('localhost'))).toBe('reply');
  expect((await rejection(ask('127.0.0.1'))).code).toBe('EOF');
});

test('clients that never shake hands hold up no other', async () => {
  const listener = await ownListener({ tls: { ...localhost, handshakeTimeout: Infinity } });
  const server = spawn(() => serve(listener, (socket) => socket.end('served')));
  const silent = await Promise.all([0, 1, 2].map(() => nodeClient(listener.address.port)));
  expect(String(await received(nodeTlsClient(listener.address.port)))).toBe('served');
  await Promise.all([server.cancel(), ...silent.map(received)]);
});

test('a handshake has a deadline, and the handler never sees one that missed it', async () => {
  const listener = await ownListener({ tls: { ...localhost, handshakeTimeout: 20 } });
  const reported = signal<any>();
  let handled = 0;
  const server = spawn(() => serve(listener, () => handled++, { onError: reported.resolve }));
  onTestFinished(() => server.cancel());
  await received(await nodeClient(listener.address.port));
  expect([(await reported.promise).code, handled]).toEqual(['TIMEOUT', 0]);
});

test('TLS starts on an open socket, as the server of node:tls', async () => {
  const { socket, peer } = await pair();
  peer.write('STARTTLS\nsmuggled\n');
  const plain = lines(socket);
  expect((await plain.next()).value).toBe('STARTTLS');
  await socket.write('go');
  await once(peer, 'data');
  const client = nodeTlsClient(0, { socket: peer }).end('secret');
  const secure = await startTls(socket, { isServer: true, ...localhost });
  expect(String(await readAll(secure))).toBe('secret');
  expect((await rejection(plain.next())).code).toBe('CLOSED');
  expect((await rejection(socket.write('plain'))).code).toBe('CLOSED');
  expect((await rejection(socket.readSome(Buffer.alloc(1)))).code).toBe('CLOSED');
  await socket.close();
  expect([secure.closed, String(await received(client))]).toEqual([true, '']);
});

test('TLS starts on an open socket, as the client of node:tls', async () => {
  const { port } = await nodeServer((peer) => {
    new TLSSocket(peer, { isServer: true, ...localhost }).on('error', () => {}).end('hello');
  });
  const secure = owned(await startTls(await connect({ port }), { ca }));
  expect(String(await readAll(secure))).toBe('hello');
});

test('TLS runs within TLS', async () => {
  const [near, far] = await secured(...(await tlsPair()));
  const [arrived] = await Promise.all([readAll(far), near.end(FLOOD)]);
  expect(arrived.equals(FLOOD)).toBe(true);
});

test('startTls leaves a busy socket alone, and closes one when cancelled', async () => {
  const [near, far] = await plainPair();
  const read = near.readSome(Buffer.alloc(8));
  expect((await rejection(startTls(near, { ca }))).code).toBe('BUSY');
  await far.write('ok');
  expect(await read).toBe(2);
  await spawn(() => startTls(near, { ca })).cancel();
  expect(near.closed).toBe(true);
  expect((await readAll(far))[0]).toBe(22);
});

test('a connect cancelled in its handshake leaves nothing open', async () => {
  const { server, host, port } = await nodeServer(() => {});
  const connecting = spawn(() => connect({ host, port, tls: { ca } }));
  const [peer] = await once(server, 'connection');
  await once(peer, 'data');
  await Promise.all([connecting.cancel(), once(peer, 'end')]);
  expect(connecting.state).toBe('canceled');
});

test('at the level of callbacks, counted bytes go out alone and a short read promises an event', async () => {
  const { host, port, peer } = await nodeTlsServer();
  const raw = await new Promise<RawSocket>((connected, failed) => {
    new Dial({ host, port, tls: clientTls('test', { ca }) }, { connected, failed }).start();
  });
  owned(raw);
  let count = 0;
  // The system may make a little more room between one write and the next.
  for (let taken; (taken = raw.write(FLOOD, count, FLOOD.length)) !== NOT_YET;) {
    count += taken;
    expect(count).toBeLessThan(FLOOD.length);
  }
  const far = await peer;
  let arrived = 0;
  far.on('data', (chunk) => (arrived += chunk.length) === count && far.end('bye'));
  const counts: number[] = [];
  await new Promise<void>((ended) => {
    const onReadable = () => {
      const got = raw.read(Buffer.alloc(64), 0, 64);
      if (got !== NOT_YET && counts.push(got) && got === 0) ended();
    };
    raw.owner = { onReadable, onWritable() {} };
    onReadable();
  });
  expect(counts).toEqual([3, 0]);
});
