import test from 'ava';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { freePort, startRedis } from '../../scripts/redis-server.js';

const HOST = '127.0.0.1';
const MAIN = 'build/examples/echo-service/main.js';
const LOAD = 'build/examples/echo-service/load.js';
// Windows cannot send another process a Ctrl-C.
const hasSignals = process.platform === 'win32' ? test.skip : test;

let redis;
test.before(async () => (redis = await startRedis()));
test.after.always(() => redis?.stop());

/** Starts a program. `ended` also waits for its children, since they share its output. */
function launch(t, args, redisUrl = redis.url) {
  const child = spawn(process.execPath, args, { env: { ...process.env, REDIS_URL: redisUrl } });
  t.teardown(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));

  async function prints(name, pattern) {
    while (!pattern.test(output[name])) {
      const end = await Promise.race([once(child[name], 'data').then(() => undefined), ended]);
      if (end) throw new Error(`ended without printing ${pattern}: ${JSON.stringify(end)}`);
    }
    return pattern.exec(output[name]);
  }
  return { child, ended, prints };
}

async function startService(t, args = [], redisUrl = undefined) {
  const program = launch(t, [MAIN, '--serve', ...args], redisUrl);
  const [, port] = await program.prints('stdout', /"nc 127\.0\.0\.1 (\d+)"/);
  return { ...program, port: Number(port) };
}

/** A connection that the service is known to be answering. */
async function client(t, port) {
  const socket = connect(port, HOST);
  t.teardown(() => socket.destroy());
  const closed = new Promise((resolve) => socket.on('close', resolve));
  // Being hung up on can come as a reset, and then `closed` is what a test looks at.
  const reader = createInterface({ input: socket.on('error', () => {}) }).on('error', () => {});
  async function echo(line) {
    socket.write(`${line}\n`);
    const [reply] = await once(reader, 'line');
    return reply;
  }
  t.is(await echo('hello'), 'hello');
  return { socket, closed, echo };
}

async function listening(t, onConnection) {
  const server = createServer(onConnection).listen(0, HOST);
  t.teardown(() => server.close());
  await once(server, 'listening');
  return server.address().port;
}

function failsInOneLine(t, { code, stderr }, address) {
  t.is(code, 1);
  t.regex(stderr, /^.+\n$/);
  t.true(stderr.includes(address), stderr);
}

test('the default run sends every line through Redis, reports and exits with 0', async (t) => {
  const own = await startRedis();
  t.teardown(own.stop);
  const { code, stdout, stderr } = await launch(t, [MAIN], own.url).ended;
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  t.regex(stdout, /100 clients/);
  t.regex(stdout, /throughput +[\d,]+ lines\/s\n +latency +p50 [\d.]+ ms, p99 [\d.]+ ms\n$/);
  t.false(stdout.includes('\r'), 'progress is for terminals');

  const replies = /([\d,]+) replies in .* all correct/.exec(stdout)[1].replaceAll(',', '');
  const info = (await connect(own.port, HOST).end('INFO ALL\r\n').toArray()).join('');
  t.true(info.includes(`cmdstat_echo:calls=${replies},`), info);
  t.regex(info, /total_connections_received:2\r/, 'one for the service, and this one');
});

test('the clients fail on a wrong reply', async (t) => {
  const port = await listening(t, (socket) =>
    socket
      .on('error', () => {})
      .resume()
      .write('no\n'),
  );
  const { code, stdout, stderr } = await launch(t, [LOAD, HOST, port]).ended;
  t.is(code, 1);
  t.regex(stderr, /but got "no"/);
  t.notRegex(stdout, /throughput/);
});

test('--serve answers on the port that is asked for, in order', async (t) => {
  const port = await freePort();
  t.is((await startService(t, ['--port', port])).port, port);
  const text = 'one\n\nżółć 🌊\n'.repeat(500);
  const reply = await connect(port, HOST).setEncoding('utf8').end(text).toArray();
  t.is(reply.join(''), text);
});

hasSignals('Ctrl-C closes the connections and ends --serve quietly', async (t) => {
  const { child, ended, port } = await startService(t);
  const { closed } = await client(t, port);
  child.kill('SIGINT');
  await closed;
  t.like(await ended, { code: 130, stderr: '' });
});

hasSignals('Ctrl-C during the default run ends the clients too', async (t) => {
  const { child, ended, prints } = launch(t, [MAIN]);
  await prints('stdout', /100 clients/);
  child.kill('SIGINT');
  t.like(await ended, { code: 130, stderr: '' });
});

test('a line past the limit ends only its own connection', async (t) => {
  const { port, prints } = await startService(t);
  const [polite, greedy] = [await client(t, port), await client(t, port)];
  greedy.socket.write('x'.repeat(100_000));
  await greedy.closed;
  await prints('stderr', /Dropped a client: .*65536/);
  const long = 'y'.repeat(60_000);
  t.is(await polite.echo(long), long);
});

test('a client that vanishes ends only its own connection', async (t) => {
  const { port, prints } = await startService(t);
  const [staying, leaving] = [await client(t, port), await client(t, port)];
  leaving.socket.write('half a li', () => leaving.socket.resetAndDestroy());
  await prints('stderr', /Dropped a client/);
  t.is(await staying.echo('still here'), 'still here');
  await client(t, port);
});

test('a port in use gives one line that names it', async (t) => {
  const port = await listening(t);
  failsInOneLine(t, await launch(t, [MAIN, '--serve', '--port', port]).ended, `${HOST}:${port}`);
});

test('an unreachable Redis gives one line that names it, and not its password', async (t) => {
  const address = `${HOST}:${await freePort()}`;
  const end = await launch(t, [MAIN], `redis://:hunter2@${address}`).ended;
  failsInOneLine(t, end, address);
  t.notRegex(end.stdout + end.stderr, /hunter2/);
});

for (const [args, redisUrl, complaint] of [
  [['--serv'], undefined, /--serv\b/],
  [['extra'], undefined, /extra/],
  [['--port'], undefined, /--port/],
  [['--port', 'http'], undefined, /not "http"/],
  [['--port', '65536'], undefined, /not "65536"/],
  [[], 'http://localhost', /REDIS_URL/],
]) {
  test(`${redisUrl ?? args.join(' ')} is refused with the usage`, async (t) => {
    const { code, stdout, stderr } = await launch(t, [MAIN, ...args], redisUrl).ended;
    t.deepEqual({ code, stdout }, { code: 2, stdout: '' });
    t.regex(stderr.split('\n')[0], complaint);
    t.regex(stderr, /\nUsage: /);
  });
}
