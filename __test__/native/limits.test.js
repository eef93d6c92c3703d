// Each stated limit, at its default, against input that never ends or is far past it. A limit that
// let the input through would meet the cap on the heap, on resident memory or on CPU time. None of
// the three depends on how busy the machine is.
import test from 'ava';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { node } from './task-process.js';

const CPU_SECONDS = 30;

/** The child's side. `limits` gives one function for each, which is to throw. */
async function underCaps(limits, address, residentMib, cpuSeconds) {
  const exceeded = () => {
    const { maxRSS, userCPUTime } = process.resourceUsage();
    if (maxRSS > 1024 * residentMib) throw new Error(`${maxRSS >> 10} MiB were resident`);
    if (userCPUTime > 1e6 * cpuSeconds) throw new Error(`${userCPUTime / 1e6} s of CPU were used`);
  };
  setInterval(exceeded, 20).unref();
  const parts = ['', '/io', '/redis', '/testing'].map((path) => import(`millrace${path}`));
  const millrace = Object.assign({}, ...(await Promise.all(parts)));
  for (const [name, run] of Object.entries(await limits(millrace, address))) {
    try {
      await run();
      console.log(`${name}: accepted`);
    } catch (error) {
      console.log(`${name}: ${error.code ?? error.name} ${error.message}`);
    }
    exceeded();
  }
  process.exit();
}

/** `expected` has a pattern for each limit's error, in order. */
async function refuses(t, { heapMib = 64, residentMib = 400, address }, limits, expected) {
  const source = `await (${underCaps})(${limits}, '${address}', ${residentMib}, ${CPU_SECONDS})`;
  const flags = [`--max-old-space-size=${heapMib}`, '--input-type=module'];
  const { code, stdout, stderr } = await node(t, [...flags, '--eval', source]).ended;
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' }, stdout);
  const lines = stdout.trimEnd().split('\n');
  t.is(lines.length, expected.length);
  expected.forEach((pattern, i) => t.regex(lines[i], pattern));
}

/** A peer that agrees to the set-up, and then does as `answer` says with the first other command. */
async function peer(t, answer) {
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      const [, verb, key] = /\n(GET|SUBSCRIBE)\r\n\$\d+\r\n(\w+)/.exec(bytes) ?? [];
      if (verb === undefined) socket.write('+OK\r\n'.repeat(`${bytes}`.split('*').length - 1));
      else answer(socket, key);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return `127.0.0.1:${server.address().port}`;
}

function flood(socket, head, item) {
  const block = Buffer.from(item.repeat(Math.ceil(2 ** 16 / item.length)));
  const more = () => {
    while (socket.writable && socket.write(block));
  };
  socket.on('drain', more).write(head, more);
}

test('reading from a stream that never ends', (t) =>
  refuses(
    t,
    {},
    (m) => {
      const endless = (step = Infinity) => ({
        async readSome(buffers) {
          const piece = [buffers].flat()[0].subarray(0, step);
          return piece.fill(0x78).length;
        },
      });
      return {
        lines: () => m.lines(endless()).next(),
        'lines, trickled': () => m.lines(endless(16)).next(),
        readUntil: () => m.readUntil(endless(), 'xxxxxxxy'),
        'readUntil, trickled': () => m.readUntil(endless(16), 'xxxxxxxy'),
        readToEnd: () => m.readToEnd(endless()),
        flat: () => m.read(endless(), new m.FlatDynamicBuffer()),
        circular: () => m.read(endless(), new m.CircularDynamicBuffer()),
        prepare: () => new m.FlatDynamicBuffer().prepare(2 ** 40),
        path: () => new m.Path('x'.repeat(1e7)),
      };
    },
    [
      ...Array(4).fill(/LIMIT .*1048576/),
      ...Array(4).fill(/LIMIT .*67108864/),
      /RangeError .{0,200}32767 characters$/,
    ],
  ));

test('decompressing a bomb', (t) =>
  refuses(
    t,
    {},
    async (m) => {
      // Members of gzip can be joined, so 5 MB stand for 4 GiB.
      const member = await m.compress('gzip', Buffer.alloc(2 ** 24));
      const bomb = Buffer.concat(Array(256).fill(member));
      const drain = { writeSome: async (data) => m.bufferSize(data) };
      const chunkSize = 2 ** 20;
      return {
        call: () => m.decompress('gzip', bomb),
        source: () => m.pushTo(m.decompressSource('gzip', m.fromBytes(bomb), { chunkSize }), drain),
        sink: () => m.decompressSink('gzip', drain, { chunkSize }).end(bomb),
      };
    },
    [/LIMIT .*67108864/, /LIMIT .*1073741824/, /LIMIT .*1073741824/],
  ));

test('values and jobs for other threads', (t) =>
  refuses(
    t,
    {},
    (m) => {
      const nest = (wrap) => Array.from({ length: 1e5 }).reduce(wrap, 0);
      const pool = new m.ThreadPool({
        threads: 1,
        concurrency: 1,
        maxQueue: 1000,
        overflow: 'reject',
      });
      const jobs = pool.bind(
        new URL('data:text/javascript,export const hang = () => new Promise(() => {})'),
      );
      return {
        arrays: () => m.sharedChannel(1).send(nest((inner) => [inner])),
        objects: () => jobs.hang(nest((inner) => ({ inner }))),
        maps: () => m.sharedChannel(1).send(nest((inner) => new Map([[0, inner]]))),
        // Pages that are never touched are never resident, so a copy would show.
        size: () => m.sharedChannel(1).send(new Uint8Array(2 ** 31)),
        threads: () => new m.ThreadPool({ threads: 1e9 }),
        maxQueue: () => Promise.all(Array.from({ length: 2000 }, () => jobs.hang())),
        fuse: () =>
          m.fuse(
            (f) => {
              for (;;) f.check();
            },
            { maxRuns: 1000 },
          ),
      };
    },
    [
      ...Array(3).fill(/LIMIT .*1000 deep/),
      /LIMIT .*2 GiB/,
      /RangeError .*1024/,
      /LIMIT .*1000 jobs/,
      /LIMIT .*maxRuns/,
    ],
  ));

test('what a Redis server sends', async (t) => {
  const message = `>3\r\n$7\r\nmessage\r\n$4\r\nnews\r\n$1000\r\n${'x'.repeat(1000)}\r\n`;
  const floods = {
    announced: ['$2000000000\r\n', 'x'],
    nested: ['', '*1\r\n'],
    line: ['+', 'x'],
    chunks: ['$?\r\n', `;1000\r\n${'x'.repeat(1000)}\r\n`],
    news: ['>3\r\n$9\r\nsubscribe\r\n$4\r\nnews\r\n:1\r\n', message],
  };
  const address = await peer(t, (socket, key) => flood(socket, ...floods[key]));
  await refuses(
    t,
    { address, heapMib: 160 },
    (m, url) => {
      const patient = { connectTimeout: 0, healthCheckInterval: 0, requestTimeout: 0 };
      const open = (options) => new m.Redis(url, { ...patient, ...options });
      // Nothing announces the size of these, so the default would take its whole gibibyte.
      const small = { maxReplySize: 2 ** 24 };
      return {
        announced: () => open().get('announced'),
        nested: () => open().get('nested'),
        line: () => open(small).get('line'),
        chunks: () => open(small).get('chunks'),
        sync: () => new m.RedisSync(url, { connectTimeout: 0, requestTimeout: 0 }).get('announced'),
        parser: () => new m.ReplyParser().parse(Buffer.from('$2000000000\r\n')),
        async unread() {
          const news = await open().subscribe('news');
          while (!news.closed) await m.sleep(5);
          while (!(await news.next()).done);
        },
        concurrency: () =>
          open()
            .channel('jobs')
            .consume(() => {}, { concurrency: 1e9 }),
      };
    },
    [
      /LIMIT .*size limit/,
      /LIMIT .*(nest|dep)/,
      ...Array(4).fill(/LIMIT .*size limit/),
      /LIMIT .*67108864/,
      /RangeError .*10,?000/,
    ],
  );
});

test('calls to a Redis server that does not answer', async (t) => {
  const address = await peer(t, () => {});
  await refuses(
    t,
    { address, heapMib: 512, residentMib: 800 },
    (m, url) => {
      const open = () =>
        new m.Redis(url, { connectTimeout: 0, healthCheckInterval: 0, requestTimeout: 0 });
      return {
        maxPendingBytes: () => open().set('k', new Uint8Array(2 ** 30 + 1)),
        maxPending() {
          const redis = open();
          for (let i = 0; i < 1e6; i++) void redis.get('k');
          return redis.get('k');
        },
      };
    },
    [/LIMIT .*maxPendingBytes, 1073741824/, /LIMIT .*maxPending, 1000000/],
  );
});
