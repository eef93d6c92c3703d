// Services freeze the built-in objects against prototype pollution. Assigning to a name that a
// frozen prototype has then throws, and so does changing `Error.stackTraceLimit`.
import test from 'ava';
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startRedis } from '../../scripts/redis-server.js';

const program = fileURLToPath(new URL('./hardened.js', import.meta.url));
const text = '{"a":"1","constructor":"2","toString":"3","valueOf":"4"}';
const value = JSON.parse(text);

for (const [how, flags, FREEZE] of [
  ['a freeze before the import', [], 'before'],
  ['a freeze after the import', [], 'after'],
  ['--frozen-intrinsics', ['--frozen-intrinsics']],
]) {
  test(`cancellation works, and any name is a field, under ${how}`, async (t) => {
    const server = await startRedis();
    t.teardown(server.stop);
    const args = [...flags, program, server.url, text];
    const options = { env: { ...process.env, FREEZE }, timeout: 200_000 };
    const { stdout } = await promisify(execFile)(process.execPath, args, options);
    t.deepEqual(JSON.parse(stdout), {
      timeout: 'TIMEOUT',
      race: 'won',
      cancel: 'CANCELED',
      channel: value,
      job: value,
      hashes: [value, value],
      refusal: 'WRONGTYPE',
    });
  });
}

test('a Node that forbids addons is not told to reinstall', async (t) => {
  const args = ['--no-addons', '--eval', 'require("millrace").sharedChannel(1)'];
  const { stderr } = await t.throwsAsync(promisify(execFile)(process.execPath, args));
  t.regex(stderr, /addons is disabled.* Run Node without --no-addons/);
});
