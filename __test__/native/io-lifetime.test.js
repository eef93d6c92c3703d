// What keeps a process alive, what lets it end, and what it survives.
import test from 'ava';
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, startRedis } from '../../scripts/redis-server.js';
import { scratch } from './scratch.js';

const onLinux = process.platform === 'linux' ? test : test.skip;
const PRELUDE = `
  import { readdirSync, openSync, closeSync } from 'node:fs';
  import { once } from 'node:events';
  import { Worker } from 'node:worker_threads';
  import { spawn, timeout } from 'millrace';
  import { connect, lines, listen, serve } from 'millrace/net';
  import { Redis } from 'millrace/redis';
  const count = (what) => readdirSync('/proc/self/' + what).length;
`;

let server;
test.before(async () => (server = await startRedis()));
test.after.always(() => server?.stop());

/** Runs a program, which must end by itself with code 0, and gives what it printed. */
async function run(source, { descriptors, prelude = PRELUDE } = {}) {
  const node = [process.execPath, '--expose-gc', '--input-type=module', '-e', prelude + source];
  const [command, ...args] = descriptors
    ? ['sh', '-c', `ulimit -n ${descriptors} && exec "$@"`, 'sh', ...node]
    : node;
  const { stdout } = await promisify(execFile)(command, args, { timeout: 200_000 });
  return stdout.trim();
}

onLinux('importing starts no thread and no timer, and require() gets the same copy', async (t) => {
  const output = await run(
    `import { readdirSync, promises } from 'node:fs';
     import { createRequire } from 'node:module';
     await promises.stat('.');
     const before = readdirSync('/proc/self/task').length;
     const entries = ['millrace', 'millrace/io', 'millrace/net', 'millrace/redis'];
     const [, , , { Redis }] = await Promise.all(entries.map((name) => import(name)));
     console.log(readdirSync('/proc/self/task').length - before,
       process.getActiveResourcesInfo().includes('Timeout'),
       createRequire(process.cwd() + '/')('millrace/redis').Redis === Redis);`,
    { prelude: '' },
  );
  t.is(output, '0 false true');
});

test('a waiting call keeps the process alive, and an idle client does not', async (t) => {
  t.is(await run(`new Redis('${server.url}').echo('answered').then(console.log);`), 'answered');
});

test('a client that is reconnecting does not hold the process', async (t) => {
  const source = `const redis = new Redis({ host: '127.0.0.1', port: ${await freePort()} });
    await timeout(20, () => redis.ping()).catch((error) => console.log(error.code));`;
  t.is(await run(source), 'TIMEOUT');
});

test('open sockets hold the process only while an operation waits', async (t) => {
  const source = `const listener = await listen({ host: 'localhost' });
    const [near, far] = await Promise.all([connect(listener.address), listener.accept()]);
    await spawn(() => listener.accept()).cancel();
    await spawn(() => lines(near).next()).cancel();
    await spawn(() => near.write(Buffer.alloc(2 ** 26))).cancel();
    setTimeout(() => far.write('late'), 50).unref();
    console.log(await near.readSome(Buffer.alloc(8)));`;
  t.is(await run(source), '4');
});

test('the request that happens to open the first socket is not kept for ever', async (t) => {
  const source = `const storage = new (await import('node:async_hooks')).AsyncLocalStorage();
    let request;
    await new Promise((done) => setImmediate(() => storage.run({}, async () => {
      request = new WeakRef(storage.getStore());
      await (await listen()).close();
      done();
    })));
    for (let i = 0; i < 3; i++) await new Promise(setImmediate).then(() => gc());
    console.log(request.deref());`;
  t.is(await run(source), 'undefined');
});

test('process.exit with operations pending ends cleanly', async (t) => {
  const source = `const listener = await listen();
    void serve(listener, (socket) => lines(socket).next());
    await connect(listener.address);
    await new Redis('${server.url}').ping();
    void connect({ host: 'localhost', port: listener.address.port });
    console.log('leaving');
    process.exit(0);`;
  t.is(await run(source), 'leaving');
});

test('what a callback throws after a reply is an uncaught exception, as usual', async (t) => {
  const source = `process.on('uncaughtException', (error) => console.log(error.message));
    const redis = new Redis('${server.url}');
    await redis.ping();
    process.nextTick(() => { throw new Error('mine'); });
    console.log(await redis.echo('still working'));`;
  t.is(await run(source), 'mine\nstill working');
});

onLinux('out of descriptors, serve reports it, backs off and recovers', async (t) => {
  const source = `const listener = await listen();
    const client = await connect(listener.address);
    const hoard = [];
    try { for (;;) hoard.push(openSync('/dev/null')); } catch {}
    const reports = [];
    let turns = 0;
    const ticker = setInterval(() => turns++, 1);
    const server = spawn(() => serve(listener, (socket) => socket.end('served'), {
      onError(error) {
        if (reports.push([error.code, turns]) === 4) hoard.forEach((fd) => closeSync(fd));
      },
    }));
    const { value } = await lines(client).next();
    clearInterval(ticker);
    await server.cancel();
    console.log(value, reports.map(([code]) => code).join(), new Set(reports.map(String)).size);`;
  t.is(await run(source, { descriptors: 128 }), 'served EMFILE,EMFILE,EMFILE,EMFILE 4');
});

onLinux('workers terminated with native work pending leave no descriptor behind', async (t) => {
  const busy = `import { parentPort } from 'node:worker_threads';
    import { connect, lines, listen, serve } from 'millrace/net';
    import { Redis } from 'millrace/redis';
    const redis = new Redis('${server.url}');
    const listener = await listen();
    void serve(listener, async (socket) => {
      for await (const line of lines(socket)) await socket.write([await redis.echo(line), '\\n']);
    });
    for (let round = 0; round < 200; round++) {
      const socket = await connect({ host: 'localhost', port: listener.address.port });
      await socket.write('hello\\n');
      await lines(socket).next();
      if (round === 0) parentPort.postMessage('busy');
    }`;
  // The addon is loaded only in the workers.
  const source = `const cycle = async () => {
      const worker = new Worker(${JSON.stringify(busy)}, { eval: true });
      await once(worker, 'message');
      await worker.terminate();
    };
    await cycle();
    const before = count('fd');
    for (let i = 0; i < 20; i++) await Promise.all([cycle(), cycle()]);
    // A resolver thread may have a file open for a moment longer.
    for (let i = 0; i < 1000 && count('fd') > before; i++) await new Promise((go) => setTimeout(go, 5));
    console.log(count('fd') <= before);`;
  t.is(await run(source), 'true');
});

test('a pending file call holds the process, and an open file does not', async (t) => {
  const source = `const { openFile } = await import('millrace/io');
    const file = await openFile('package.json');
    await spawn(() => file.readSome(Buffer.alloc(8))).cancel();
    const buffer = Buffer.alloc(1);
    file.read(buffer).then(() => console.log(String(buffer)));`;
  t.is(await run(source), '{');
});

test('a file that cannot be opened for want of a driver leaves its task no wait', async (t) => {
  const output = await run(`import { sleep } from 'millrace';
    import { openFile } from 'millrace/io';
    process.env.MILLRACE_REACTOR = 'neither';
    await spawn(async () => {
      await openFile(process.execPath).catch((error) => console.log(error.name));
      await sleep(Infinity);
    }).cancel();
    delete process.env.MILLRACE_REACTOR;
    const file = await openFile(process.execPath);
    console.log(await file.read(Buffer.alloc(4)));`);
  t.is(output, 'RangeError\n4');
});

test('a handshake that was given up, and a socket that lingers, let the process end', async (t) => {
  const source = `const listener = await listen();
    const tls = { rejectUnauthorized: false, handshakeTimeout: 1e9 };
    await timeout(20, () => connect({ ...listener.address, tls })).catch((e) => console.log(e.code));
    const second = await listen();
    const [near, far] = await Promise.all([connect(second.address), second.accept()]);
    await near.write('unread');
    await far.writeSome(Buffer.alloc(2 ** 26));
    await far.close();`;
  t.is(await run(source), 'TIMEOUT');
});

onLinux('workers terminated in the middle of file jobs leave no descriptor behind', async (t) => {
  const path = join(scratch(t), 'large');
  writeFileSync(path, Buffer.alloc(2 << 20));
  const busy = `import { parentPort } from 'node:worker_threads';
    import { openFile } from 'millrace/io';
    const buffer = Buffer.alloc(1 << 20);
    for (let round = 0; round < 200; round++) {
      const file = await openFile(${JSON.stringify(path)});
      await Promise.all([0, 1, 2].map((at) => file.readAt(at, buffer)));
      if (round === 2) parentPort.postMessage('busy');
    }`;
  const source = `const cycle = async () => {
      const worker = new Worker(${JSON.stringify(busy)}, { eval: true });
      await once(worker, 'message');
      await worker.terminate();
    };
    await cycle();
    const before = count('fd');
    for (let i = 0; i < 6; i++) await cycle();
    // A job that is still running keeps its file for a moment longer.
    for (let i = 0; i < 1000 && count('fd') > before; i++) await new Promise((go) => setTimeout(go, 5));
    console.log(count('fd') <= before);`;
  t.is(await run(source), 'true');
});
