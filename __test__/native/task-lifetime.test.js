import test from 'ava';
import { launch } from './task-process.js';

const hasSignals = process.platform === 'win32' ? test.skip : test;
const quietly = (stdout, code = 0) => ({ code, stdout, stderr: '' });

test('a long timeout around instant work does not hold the process', async (t) => {
  const { ended } = launch(t, async ({ timeout }) => {
    await timeout(60_000, async () => {});
    console.log(process.getActiveResourcesInfo().includes('Timeout'));
  });
  t.deepEqual(await ended, quietly('false\n'));
});

test('tasks and channels never load the addon', async (t) => {
  const { ended } = launch(t, async ({ all, channel, sleep }) => {
    const c = channel();
    await all([() => c.send(1), () => c.receive(), () => sleep(0)]);
    console.log(process.report.getReport().sharedObjects.some((path) => path.endsWith('.node')));
  });
  t.deepEqual(await ended, quietly('false\n'));
});

test('a work guard keeps the process alive until it is released', async (t) => {
  const { ended } = launch(t, ({ workGuard }) => {
    const guard = workGuard();
    setTimeout(() => (console.log('alive'), guard.release()), 50).unref();
  });
  t.deepEqual(await ended, quietly('alive\n'));
});

test('a root that fails unawaited is an unhandled rejection', async (t) => {
  const { ended } = launch(t, ({ spawn }) => {
    process.on('unhandledRejection', (error) => console.log(error.message));
    spawn(() => void spawn(() => Promise.reject(new Error('boom'))));
  });
  t.deepEqual(await ended, quietly('boom\n'));
});

test('a cancellation is no unhandled rejection, even in a wait that nobody awaits', async (t) => {
  const { ended } = launch(t, async ({ all, channel, sleep, spawn, timeout }) => {
    const c = channel();
    const running = spawn(async () => {
      const waits = [
        sleep(1e9),
        c.receive(),
        all([() => sleep(1e9)]),
        timeout(1e9, () => sleep(1e9)),
      ];
      waits.push(c.receiveMany(2), c[Symbol.asyncIterator]().next());
      try {
        for (const wait of waits) await wait;
      } finally {
        void sleep(1);
      }
    });
    await running.cancel();
    console.log(running.state);
  });
  t.deepEqual(await ended, quietly('canceled\n'));
});

test('main sets the exit code, and removes its handlers', async (t) => {
  const { ended } = launch(t, async ({ main }) => {
    await main(async () => 3);
    console.log(['SIGINT', 'SIGTERM', 'beforeExit'].map((name) => process.listenerCount(name)));
  });
  t.deepEqual(await ended, quietly('[ 0, 0, 0 ]\n', 3));
});

test('main prints one line for an error of ours, and the stack of a bug', async (t) => {
  const ours = launch(t, ({ main, sleep, timeout }) => main(() => timeout(1, () => sleep(1e9))));
  const bug = launch(t, ({ main }) => main(() => JSON.parse('{')));
  const stderr = 'timed out after 1 ms, waiting on sleep(1000000000) (TIMEOUT)\n';
  t.deepEqual(await ours.ended, { code: 1, stdout: '', stderr });
  t.is((await bug.ended).code, 1);
  t.regex((await bug.ended).stderr, /SyntaxError.*\n +at /);
});

test('main that nothing can wake shows the task tree, cleans up and fails', async (t) => {
  const { ended } = launch(t, ({ main, channel, spawn }) =>
    main(() => {
      const stuck = () =>
        channel()
          .receive()
          .finally(() => console.log('cleaned'));
      spawn(stuck);
    }),
  );
  t.like(await ended, { code: 1, stdout: 'cleaned\n' });
  t.regex(
    (await ended).stderr,
    /main: waiting on its children\n {2}stuck: waiting on channel.receive/,
  );
});

for (const [signal, code] of [
  ['SIGINT', 130],
  ['SIGTERM', 143],
]) {
  hasSignals(`${signal} cancels main, even in a loop that is always ready`, async (t) => {
    const { child, ended, says } = launch(t, ({ channel, main, shield, sleep }) =>
      main(async () => {
        const c = channel(Infinity);
        console.log('ready');
        try {
          for (;;) await c.send(1).then(() => c.receive());
        } finally {
          await shield(() => sleep(1));
          console.log('cleaned');
        }
      }),
    );
    await says('ready');
    child.kill(signal);
    t.deepEqual(await ended, quietly('ready\ncleaned\n', code));
  });
}

hasSignals('a second signal ends a cleanup that is stuck', async (t) => {
  const { child, ended, says } = launch(t, ({ main, shield, sleep }) =>
    main(async () => {
      console.log('ready');
      await sleep(Infinity).catch(() => console.log('cleaning'));
      await shield(() => sleep(Infinity));
    }),
  );
  await says('ready');
  child.kill('SIGINT');
  await says('cleaning');
  child.kill('SIGTERM');
  t.is((await ended).code, 143);
});

test('one Ctrl-C that a launcher passes on as well still lets main clean up', async (t) => {
  const { ended } = launch(t, ({ main, shield, sleep }) =>
    main(async () => {
      process.emit('SIGINT', 'SIGINT');
      process.emit('SIGINT', 'SIGINT');
      await shield(() => sleep(1));
      console.log('cleaned');
      await sleep(1);
    }),
  );
  t.deepEqual(await ended, quietly('cleaned\n', 130));
});

test('a later Ctrl-C ends a cleanup that is stuck', async (t) => {
  const { ended } = launch(t, ({ main, shield, sleep }) =>
    main(() => {
      setInterval(() => process.emit('SIGINT', 'SIGINT'), 20);
      return shield(() => sleep(Infinity));
    }),
  );
  t.deepEqual(await ended, quietly('', 130));
});

test('a generator that lost a select does not outlive main', async (t) => {
  const { ended } = launch(t, ({ main, select, sleep }) => {
    async function* ticks(ms) {
      try {
        for (;;) yield sleep(ms);
      } finally {
        console.log('stopped');
      }
    }
    return main(() => select({ slow: ticks(1e9), fast: ticks(1) }));
  });
  t.deepEqual(await ended, quietly('stopped\n'));
});

test('no form that a cancellation takes is an unhandled rejection', async (t) => {
  const { ended } = launch(t, async (millrace) => {
    const { all, Application, AsyncEvent, currentSignal, ManualContext } = millrace;
    const { shield, sleep, spawn, timeout } = millrace;
    const foreign = await import('node:timers/promises');
    const [expired, finish] = [new AsyncEvent(), new AsyncEvent()];
    const slowCleanup = () => (expired.set(), shield(() => finish.wait()));
    const holder = spawn(async () => {
      const waits = [
        sleep(Infinity),
        all([() => foreign.setTimeout(1e9, 0, { signal: currentSignal() })]),
        timeout(1, () => sleep(Infinity).finally(slowCleanup)),
        new Application().run(),
        new ManualContext().run(() => sleep(Infinity)),
      ];
      for (const wait of waits) await wait;
    });
    await expired.wait();
    void holder.cancel();
    finish.set();
    await holder.cancel();
    console.log(holder.state);
  });
  t.deepEqual(await ended, quietly('canceled\n'));
});
