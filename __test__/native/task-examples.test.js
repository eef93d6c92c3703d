import test from 'ava';
import { node } from './task-process.js';

const outputs = {
  'hello-task': [
    'Before it is awaited, the task is idle.',
    'Hello, task!',
    'Hello, left! Hello, right!',
    'main has returned, and waits for its child.',
    'Hello, child!',
    'Done.',
  ],
  'producer-consumer': ['3 workers squared 20 numbers, which add up to 2870.'],
  'timeout-cancellation': [
    'A timeout:',
    '  report: connection returned',
    '  timed out after 20 ms, waiting on sleep(60000)',
    'A race:',
    '  near replica: connection returned',
    '  far replica: connection returned',
    '  rows from near replica',
    'By hand:',
    '  backup: connection returned',
    '  the task is canceled',
  ],
  'parallel-fetch': [
    'all: the page at /a, the page at /b, the page at /c, the page at /d',
    'any: the page at /mirror',
    'gather: the page at /a',
    'gather: Error: /missing gave 404',
    'gather: TimeoutError: timed out after 100 ms',
  ],
};

for (const [name, lines] of Object.entries(outputs)) {
  test(`the ${name} example prints what it should`, async (t) => {
    const end = await node(t, [`build/examples/${name}/main.js`]).ended;
    t.deepEqual(end, { code: 0, stdout: `${lines.join('\n')}\n`, stderr: '' });
  });
}
