import { fileURLToPath } from 'node:url';
import test from 'ava';
import * as addon from '../../index.js';
import { scratch } from './scratch.js';
import { node } from './task-process.js';

test('no misuse of any export crashes, panics or writes outside its buffer', async (t) => {
  const program = fileURLToPath(new URL('misuse/main.js', import.meta.url));
  const { code, stdout, stderr } = await node(t, [program, scratch(t)]).ended;
  const last = stdout.trimEnd().split('\n').at(-1);
  // A panic that is caught throws, but is printed too.
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' }, `it had come to: ${last}`);

  const { called, unanswered, lenient } = JSON.parse(last);
  const exported = Object.entries(addon).flatMap(([name, value]) =>
    typeof value === 'function' ? name : [],
  );
  t.deepEqual(called.filter((name) => !name.includes('(')).sort(), exported.sort());
  t.deepEqual(lenient, []);
  // An export that never answered was not tried past its first check.
  const onLocalSockets = (name) => process.platform === 'win32' && name.endsWith('Local');
  const missed = unanswered.filter((name) => !onLocalSockets(name));
  t.deepEqual(missed, []);
});
