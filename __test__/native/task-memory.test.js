import test from 'ava';
import { launch } from './task-process.js';

// Keeping even one pointer for each repetition would take more than this.
const ALLOWED_GROWTH = 1.5 * 2 ** 20;

/** Repeats, under one root task, the step that `prepare` makes, and checks what is left behind. */
const staysFlat = test.macro(async (t, times, prepare) => {
  const program = async (millrace, prepare, times) => {
    const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);
    await millrace.spawn(async function root() {
      const step = prepare(millrace);
      for (let i = 0; i < 20_000; i++) await step();
      const [before, treeBefore] = [heap(), millrace.taskTree()];
      for (let i = 0; i < times; i++) await step();
      const growth = heap() - before;
      console.log(JSON.stringify({ growth, trees: [treeBefore, millrace.taskTree()] }));
      await step();
    });
  };
  const { code, stdout, stderr } = await launch(t, `(m) => (${program})(m, ${prepare}, ${times})`)
    .ended;
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  const { growth, trees } = JSON.parse(stdout);
  t.true(growth < ALLOWED_GROWTH, `the heap grew by ${growth} bytes`);
  t.is(trees[1], trees[0]);
});

test('a million races against one long-lived wait', staysFlat, 1e6, ({ AsyncEvent, race }) => {
  const never = new AsyncEvent();
  return () => race([() => never.wait(), async () => 1]);
});

test('a million scopes under one root', staysFlat, 5e5, ({ spawn, timeout }) => {
  const { signal } = new AbortController();
  return () => spawn(() => timeout(1e9, async () => 1), { signal });
});

test('races against one task and one promise', staysFlat, 2e5, (millrace) => {
  const { abandonOnCancel, race, sleep, spawn } = millrace;
  const task = spawn(() => sleep(Infinity), { daemon: true });
  const promise = new Promise(() => {});
  return () => race([() => task.then(), () => abandonOnCancel(promise), async () => 1]);
});

test('selects that one channel always loses', staysFlat, 2e5, ({ channel, select }) => {
  const [idle, busy] = [channel(), channel()];
  return () => [select({ idle, busy }), busy.trySend(1)][0];
});

test('an idle task takes under 2 KiB, with its function and its wait', async (t) => {
  const { ended } = launch(t, async ({ AsyncEvent, spawn }) => {
    const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);
    const wake = new AsyncEvent();
    await spawn(() => {
      const before = heap();
      for (let i = 0; i < 10_000; i++) spawn(async () => await wake.wait());
      console.log(String((heap() - before) / 10_000));
      wake.set();
    });
  });
  const bytes = Number((await ended).stdout);
  t.true(bytes > 0 && bytes < 2048, `${bytes} bytes`);
  t.log(`${Math.round(bytes)} bytes a task`);
});

test('a task that has ended lets go of what its function captured', async (t) => {
  const { ended } = launch(t, async ({ sleep, spawn, task }) => {
    const captured = [];
    const work = (payload) => (captured.push(new WeakRef(payload)), () => payload.length);
    const tasks = [spawn(work([])), task(work([]))];
    await tasks[1].cancel();
    await sleep(1);
    globalThis.gc();
    console.log(...captured.map((ref) => ref.deref()), ...tasks.map(({ state }) => state));
  });
  t.is((await ended).stdout, 'undefined undefined fulfilled canceled\n');
});
