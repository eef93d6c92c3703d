import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Starts Node. `says` waits for a piece of its output, and `ended` for all of it. */
export function node(t, args) {
  const child = spawn(process.execPath, args);
  t.teardown(() => child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (seen.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (seen.stderr += text));
  return {
    child,
    ended: once(child, 'close').then(([code]) => ({ code, ...seen })),
    async says(text) {
      while (!seen.stdout.includes(text)) await once(child.stdout, 'data');
    },
  };
}

/** Runs `program` in a process of its own, with the built package as its argument. */
export function launch(t, program) {
  const source = `await (${program})(await import('millrace'))`;
  return node(t, ['--expose-gc', '--input-type=module', '--eval', source]);
}
