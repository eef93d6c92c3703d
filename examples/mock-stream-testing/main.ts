// Proves a small protocol against short reads, an early end, and a failure at every step.
import assert from 'node:assert/strict';
import { read, readUntil, write, type Input, type Output } from 'millrace/io';
import { bufgrind, fuse, MockStream } from 'millrace/testing';

/** Asks for a key. The reply is a length on a line of its own, and then that many bytes. */
async function get(stream: Input & Output, key: string): Promise<string> {
  await write(stream, ['GET ', key, '\n']);
  const header = await readUntil(stream, '\n', { maxSize: 6 });
  const value = Buffer.alloc(Number(header.toString()));
  await read(stream, value);
  return value.toString();
}

const reply = '5\nhello';

let splits = 0;
for (const [head] of bufgrind(reply)) {
  const mock = new MockStream(reply, { maxReadSize: Math.max(1, head.length) });
  mock.expect('GET greeting\n');
  assert.equal(await get(mock, 'greeting'), 'hello');
  mock.verify();
  splits++;
}
console.log(`It is right at each of ${splits} splits.`);

await assert.rejects(get(new MockStream('5\nhel'), 'greeting'), { code: 'EOF', transferred: 3 });
console.log('A reply that is cut short is EOF.');

const runs = await fuse(async (f) => {
  const mock = new MockStream(reply, { fuse: f, maxReadSize: 3, maxWriteSize: 8 });
  assert.equal(await get(mock, 'greeting'), 'hello');
  assert.ok(!f.blown, 'a failure was swallowed');
});
console.log(`It passes on a failure at each of ${runs - 1} points.`);
