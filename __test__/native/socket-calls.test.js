// What reaches the system, as seen by a library that is preloaded in front of the C library.
import test from 'ava';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const onLinux = process.platform === 'linux' ? test : test.skip;
let directory;

test.before(async () => {
  directory = mkdtempSync(join(tmpdir(), 'millrace-'));
  if (process.platform !== 'linux') return;
  // Building the addon needs the same compiler.
  const source = '__test__/fixtures/socket-calls.c';
  await run(process.env.CC ?? 'cc', [
    '-shared',
    '-fPIC',
    '-o',
    join(directory, 'calls.so'),
    source,
  ]);
});
test.after.always(() => rmSync(directory, { recursive: true, force: true }));

/** The calls that `body` makes, given a listener and a connected pair. */
async function callsOf(body) {
  const source = `import { connect, listen } from 'millrace/net';
    import { socketPair } from 'millrace/testing';
    const [near, far] = await socketPair();
    const listener = await listen({ keepAlive: true });
    console.error('start');
    ${body}`;
  const env = { ...process.env, LD_PRELOAD: join(directory, 'calls.so') };
  const { stderr } = await run(process.execPath, ['--input-type=module', '-e', source], { env });
  return stderr.split('start\n')[1].trim().split('\n');
}

onLinux(
  'a gathered write is one call, with its pieces apart and the empty ones left out',
  async (t) => {
    const calls =
      await callsOf(`await near.write([Buffer.alloc(4), '', 'header', Buffer.alloc(1000)]);
    await near.write(['only ', 'text']);`);
    t.deepEqual(calls, ['send 1010 in 3 pieces', 'send 9']);
  },
);

onLinux("a longer list is split at the system's limit", async (t) => {
  const calls = await callsOf('await near.write(Array(1500).fill(Buffer.alloc(1)));');
  t.deepEqual(calls, ['send 1024 in 1024 pieces', 'send 476 in 476 pieces']);
});

onLinux('no-delay and keep-alive reach the socket, as options and as methods', async (t) => {
  const calls =
    await callsOf(`await connect({ ...listener.address, noDelay: false, keepAliveInitialDelay: 1500 });
    await listener.accept();
    far.setNoDelay(false);
    far.setKeepAlive(true, 60_000);
    far.setKeepAlive(false);`);
  const connected = ['nodelay 1', 'nodelay 0', 'keepalive 1', 'idle 2'];
  const accepted = ['nodelay 1', 'keepalive 1'];
  t.deepEqual(calls, [
    ...connected,
    ...accepted,
    'nodelay 0',
    'keepalive 1',
    'idle 60',
    'keepalive 0',
  ]);
});
