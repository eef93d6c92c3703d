import test from 'ava';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { startRedis } from '../../scripts/redis-server.js';

const outputs = {
  intro: [
    'Hello, Redis!',
    'Visit 1: bo leads with 5.',
    'Tokens taken: 1, then 0.',
    'LPUSH failed with WRONGTYPE.',
    'Removed 4 keys.',
  ],
  containers: [
    '[ 2, 3, 5, 7, 11 ]',
    "Set(1) { 'new' }",
    "Map(2) { 'bolts' => 40, 'nuts' => 25 }",
    '{ bolts: 40, washers: null }',
  ],
  serialization: [
    "{ tea: Money { cents: 350, currency: 'EUR' } }",
    "{ name: 'Ada' } null",
    'The second user fails alone, with DECODE.',
  ],
  'low-level': [
    'integer 2',
    'map of 2',
    '  string x',
    '  string 1',
    '  string y',
    '  string 2',
    'error WRONGTYPE',
    'integer 1',
    'status OK',
  ],
  transactions: ['3 of 10 transfers went through: 10 and 90.', '11', 'WRONGTYPE', '2'],
  subscriber: [
    'example:orders:eu: order 1',
    'Some messages may be missing: reconnect.',
    'example:orders:us: order 2',
  ],
  sync: ['After INCR: 42', 'After doubling: 84', 'It was 84, and 1 key is gone.'],
  'chat-room': ['Ann sees: Bo has joined', 'Ann sees: Bo: Hello!', 'Ann sees: Bo has left'],
};

for (const [name, lines] of Object.entries(outputs)) {
  test(`the ${name} example prints what it should`, async (t) => {
    const server = await startRedis();
    t.teardown(server.stop);
    const env = { ...process.env, REDIS_URL: server.url, FORCE_COLOR: '0' };
    const output = await promisify(execFile)(process.execPath, [`build/examples/${name}/main.js`], {
      env,
    });
    t.deepEqual({ ...output }, { stdout: `${lines.join('\n')}\n`, stderr: '' });
  });
}
