// The parent of one private Redis server. It holds a channel to the process that asked for the
// server, and the system closes that channel however that process ends, SIGKILL included. So the
// server and its folder never outlive their owner, who needs no signal handler.

import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const READY_WITHIN_MS = 30_000;

const [command = '', ...args] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'millrace-redis-'));
// A sentinel must have a file to keep its state in, named before every other argument.
const sentinelConfig = process.env['MILLRACE_SENTINEL_CONFIG'];
if (sentinelConfig) {
  writeFileSync(join(folder, 'sentinel.conf'), sentinelConfig);
  args.unshift('sentinel.conf', '--sentinel');
}
const server = spawn(command, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe'] });

// There is nothing to save, and SIGKILL also ends a server that is paused or stuck in a script.
const stop = () => server.kill('SIGKILL');
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, stop);
if (!process.connected) stop();

let log = '';
let ready = false;
const deadline = setTimeout(() => {
  log += `not ready after ${READY_WITHIN_MS} ms\n`;
  stop();
}, READY_WITHIN_MS);

// The log tells when it is ready, since a password or a renamed command can refuse any probe.
for (const stream of [server.stdout, server.stderr]) {
  stream.setEncoding('utf8').on('data', (text) => {
    if (ready) return;
    log += text;
    ready = /ready to accept connections|sentinel id is/i.test(log);
    if (!ready) return;
    clearTimeout(deadline);
    process.send?.({ pid: server.pid }, () => {});
  });
}

server.on('error', (error) => (log += error.message));
server.on('close', () => {
  rmSync(folder, { recursive: true, force: true });
  if (ready) process.exit();
  process.send?.({ log }, () => process.exit());
});
