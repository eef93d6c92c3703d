import test from 'ava';
import { once } from 'node:events';
import { connect } from 'node:net';
import { freePort } from '../../scripts/redis-server.js';
import { node } from './task-process.js';

const EXAMPLE = 'build/examples/echo-server/main.js';

test('the example talks to itself, and stops', async (t) => {
  const stdout = 'Hello from Ada / Goodbye\nHello from Brian / Goodbye\nStopped.\n';
  t.deepEqual(await node(t, [EXAMPLE]).ended, { code: 0, stdout, stderr: '' });
});

test('given a port, the example serves until it is interrupted', async (t) => {
  const port = await freePort();
  const server = node(t, [EXAMPLE, String(port)]);
  await server.says(`Listening on port ${port}`);
  const client = connect(port, '127.0.0.1').on('error', () => {});
  client.write('ping');
  t.is(String((await once(client, 'data'))[0]), 'ping');
  server.child.kill('SIGINT');
  t.is((await server.ended).stderr, '');
  client.destroy();
});
