// Two copies would have two notions of the running task, and errors that fail `instanceof`.
import assert = require('node:assert/strict');
import core = require('millrace');
import io = require('millrace/io');
import net = require('millrace/net');
import redis = require('millrace/redis');
import testing = require('millrace/testing');

// Types come through as well as values.
const work: core.Task<number> = core.task(() => 1);

void (async () => {
  assert.equal(await (await import('millrace')).spawn(work), 1);
  assert.equal(core.spawn, (await import('millrace')).spawn);
  assert.equal(io.openFile, (await import('millrace/io')).openFile);
  assert.equal(net.listen, (await import('millrace/net')).listen);
  assert.equal(redis.Redis, (await import('millrace/redis')).Redis);
  assert.equal(testing.fuse, (await import('millrace/testing')).fuse);
})();
