import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort, startRedis } from '../../scripts/redis-server.js';

async function start(options?: Parameters<typeof startRedis>[0]) {
  const server = await startRedis(options);
  onTestFinished(server.stop);
  return server;
}

async function ask(port: number, command: string): Promise<string> {
  const chunks = await connect(port, '127.0.0.1').end(`${command}\r\n`).toArray();
  return chunks.join('');
}

test('no port is given out twice, and none is one that the system would choose', async () => {
  const ports = await Promise.all(Array.from({ length: 400 }, freePort));
  expect(new Set(ports).size).toBe(ports.length);
  expect(Math.max(...ports)).toBeLessThan(32_768 - 10_000);
});

describe('a private Redis', () => {
  test('answers once started, under the pid that it reports', async () => {
    const { port, pid, url } = await start();
    expect(url).toBe(`redis://127.0.0.1:${port}`);
    expect(await ask(port, 'INFO server')).toContain(`process_id:${pid}\r\n`);
  });

  test('leaves no process, port or folder once stopped', async () => {
    const { port, pid, stop } = await start();
    const folder = (await ask(port, 'CONFIG GET dir')).split('\r\n')[4]!;
    expect(existsSync(folder)).toBe(true);
    await Promise.all([stop(), stop()]);
    expect(() => process.kill(pid, 0)).toThrow('ESRCH');
    expect(existsSync(folder)).toBe(false);
    await expect(ask(port, 'PING')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  test('restarts empty on the same port', async () => {
    const { port, stop } = await start();
    await ask(port, 'SET k v');
    await stop();
    await start({ port });
    expect(await ask(port, 'DBSIZE')).toBe(':0\r\n');
  });

  test('is found ready though it refuses every command', async () => {
    const args = ['--requirepass', 'secret', '--rename-command', 'HELLO', ''];
    const { port } = await start({ args });
    expect(await ask(port, 'PING')).toContain('NOAUTH');
    // Valkey asks for the password before it looks a command up.
    expect(await ask(port, 'AUTH secret\r\nHELLO 3')).toContain('unknown command');
  });

  test.each(['SIGSTOP', 'SIGKILL'])('can be stopped after a %s', async (signal) => {
    const { pid, stop } = await start();
    process.kill(pid, signal);
    await stop();
    expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  });

  test('says why it did not start', async () => {
    const { port } = await start();
    await expect(startRedis({ port })).rejects.toThrow(new RegExp(`:${port}:[^]*in use`));
    await expect(startRedis({ args: ['--nonsense', '1'] })).rejects.toThrow('nonsense');
  });

  test.each(['SIGKILL', 'SIGINT', 'normal exit'] as const)(
    "ends on its owner's %s",
    async (end) => {
      const module = JSON.stringify(new URL('../../scripts/redis-server.js', import.meta.url));
      const program = `
      const { startRedis } = await import(${module});
      console.log(String((await startRedis()).port));
      process.stdin.resume();`;
      const owner = spawn(process.execPath, ['--input-type=module', '--eval', program]);
      onTestFinished(() => void owner.kill());
      const port = Number(await once(owner.stdout, 'data'));
      const client = connect(port, '127.0.0.1');
      client.write('PING\r\n');
      await once(client, 'data');

      if (end === 'normal exit') owner.stdin.end();
      else owner.kill(end);
      // The keeper shares the owner's standard error, so this waits for both of them.
      await Promise.all([once(owner, 'close'), once(client, 'close')]);
      await expect(ask(port, 'PING')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    },
  );
});
