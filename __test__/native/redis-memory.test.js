import test from 'ava';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { node } from './task-process.js';

const COUNT = 20_000_000;

const floods = {
  errors: [`*${COUNT}\r\n`, '-\r\n'],
  'empty maps': [`*${COUNT}\r\n`, '%0\r\n'],
  'chunks and arrays in a stream': ['*?\r\n', '$?\r\n;1\r\na\r\n;0\r\n*0\r\n'],
};

for (const [name, [head, item]] of Object.entries(floods)) {
  test(`a reply of endless ${name} ends its connection, and not the process`, async (t) => {
    const server = createServer((socket) => {
      const block = item.repeat(20_000);
      let left = COUNT / 20_000;
      const flood = () => {
        while (left-- > 0 && socket.write(block));
      };
      socket
        .on('error', () => {})
        .on('data', (bytes) => {
          if (!bytes.includes('GET'))
            return socket.write('+OK\r\n'.repeat(`${bytes}`.split('*').length - 1));
          socket.on('drain', flood).write(head, flood);
        });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    t.teardown(() => server.close());
    const source = `const redis = new (await import('millrace/redis')).Redis('127.0.0.1:${server.address().port}');
      await redis.get('k').catch((error) => console.log(error.code, String(error.sent)));
      console.log(await redis.set('k', 1));`;
    const end = await node(t, ['--max-old-space-size=128', '--input-type=module', '--eval', source])
      .ended;
    t.deepEqual(end, { code: 0, stdout: 'LIMIT true\nOK\n', stderr: '' });
  });
}
