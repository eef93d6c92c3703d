import { delimiter, dirname } from 'node:path';
import { fromCondaForge } from './conda.js';
import { fetchNode } from './node.js';

// Each newer Node meets a newer server, so that one run of the suites covers both. Redis 8 would
// fail the test of TLS now and then: see "Servers" in docs/redis.md.
const SERVERS = /** @type {const} */ ({
  22: ['redis-server', '7.4.7'],
  24: ['valkey-server', '9.1.0'],
});

/**
 * Another Node, and a PATH that has it and its server first. Without micromamba, the server is the
 * one that `npm test` uses.
 * @param {22 | 24} major
 */
export async function fetchRuntime(major) {
  const node = await fetchNode(major);
  const [name, version] = SERVERS[major];
  const server = await fromCondaForge(name, version);
  return {
    node,
    path: [dirname(node), server, process.env['PATH']].filter(Boolean).join(delimiter),
    title: `Node ${major} with ${server ? `${name} ${version}` : 'the usual server'}`,
  };
}
