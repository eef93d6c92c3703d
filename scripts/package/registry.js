import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../steps/failure.js';

/**
 * Starts an empty registry on loopback. It has no uplink, so no name can resolve to anybody else's
 * package. `env` makes npm use it, with a cache and a configuration of its own.
 * @param {string} folder
 * @param {string} tools
 */
export async function startRegistry(folder, tools) {
  mkdirSync(folder);
  const server = fork(new URL('./registry-server.js', import.meta.url), [folder, tools]);
  const exited = once(server, 'exit');
  const [port] = await Promise.race([once(server, 'message'), exited.then(() => [])]);
  if (port === undefined) throw new Failure('the registry did not start');

  const address = `//127.0.0.1:${port}/`;
  const userconfig = join(folder, 'npmrc');
  // npm will not publish without a token, though this registry asks for none.
  writeFileSync(userconfig, `${address}:_authToken=none\n`);
  const settings = {
    registry: `http:${address}`,
    userconfig,
    cache: join(folder, 'cache'),
    noproxy: '127.0.0.1',
  };
  const env = Object.entries(settings).flatMap(([name, value]) => [
    [`npm_config_${name}`, value],
    [`NPM_CONFIG_${name.toUpperCase()}`, undefined],
  ]);
  return {
    env: /** @type {NodeJS.ProcessEnv} */ (Object.fromEntries(env)),
    async stop() {
      if (server.connected) server.disconnect();
      await exited;
    },
  };
}
