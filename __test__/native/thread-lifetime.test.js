import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import test from 'ava';
import * as addon from '../../index.js';
import { launch, node } from './task-process.js';

const clean = (...lines) => ({ code: 0, stdout: `${lines.join('\n')}\n`, stderr: '' });

test('a cross-thread receive keeps the process alive, and an idle pool lets it go', async (t) => {
  const { ended } = launch(t, async ({ sharedChannel, ThreadPool }) => {
    const { Worker } = await import('node:worker_threads');
    const channel = sharedChannel();
    const source = `const { workerData } = require('node:worker_threads');
      require('millrace').openShared(workerData).sendSync('from a worker')`;
    new Worker(source, { eval: true, execArgv: [], workerData: channel.toHandle() }).unref();
    console.log(await channel.receive());
    const jobs = new ThreadPool().bind(`${process.cwd()}/__test__/pool/jobs.js`);
    console.log(await jobs.echo('from a job'));
  });
  t.deepEqual(await ended, clean('from a worker', 'from a job'));
});

test('a job starts an interval and logs: all the output appears, and the process ends', async (t) => {
  const { ended } = launch(t, async ({ ThreadPool }) => {
    await new ThreadPool().bind(`${process.cwd()}/__test__/pool/jobs.js`).tick();
  });
  t.deepEqual(await ended, clean(...Array.from({ length: 50 }, (_, i) => `line ${i}`)));
});

test('a TypeScript job module loads under tsx and under plain Node', async (t) => {
  const source = `const { ThreadPool } = await import('millrace');
    const typed = new ThreadPool().bind(process.cwd() + '/__test__/pool/typed.ts');
    console.log(String(await typed.double(4)));`;
  for (const flags of [['--import', 'tsx'], []]) {
    t.deepEqual(await node(t, [...flags, '--input-type=module', '-e', source]).ended, clean('8'));
  }
});

// The whole thousand takes minutes, so it is asked for with MILLRACE_TERMINATIONS=1000.
for (const where of ['everywhere', 'only in workers']) {
  test(`terminating workers with native work pending, the addon loaded ${where}`, async (t) => {
    t.timeout(600_000);
    const args = [
      '__test__/native/terminations.js',
      where,
      process.env.MILLRACE_TERMINATIONS ?? '40',
    ];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
    t.deepEqual({ stdout, stderr }, { stdout: '0 descriptors left\n', stderr: '' });
  });
}

test('a forged handle of a channel or a pool is an error', (t) => {
  const bytes = new ArrayBuffer(16);
  for (const forged of [0, -1, 12_345, NaN]) {
    for (const name of ['send', 'receive', 'leaveParcel', 'submit', 'next', 'report']) {
      t.throws(() => addon.threadsFunction(name)(bytes, forged, 8), { code: 'EINVAL' });
    }
    for (const call of [addon.channelSize, addon.channelLeave, addon.poolStop, addon.poolLeave]) {
      t.throws(() => call(forged), { code: 'EINVAL' });
    }
  }
  t.throws(() => addon.threadsFunction('send')(), { code: 'EINVAL' });
});

const examples = {
  'password-hashing': [
    'Stored 3 hashes.',
    'ada, "difference engine": refused',
    'ada, "analytical engine": welcome',
  ],
  'thread-pipeline': ['/: 10000 ms', '/cart: 20000 ms', '/search: 30000 ms'],
};

for (const [name, lines] of Object.entries(examples)) {
  test(`the ${name} example prints what it should`, async (t) => {
    t.deepEqual(await node(t, [`build/examples/${name}/main.js`]).ended, clean(...lines));
  });
}
