import { join } from 'node:path';
import { canUnpack } from '../steps/apt.js';
import { firstWorking } from '../steps/executable.js';
import { Failure } from '../steps/failure.js';
import { cache } from '../steps/paths.js';
import { unpackRedis, unpacked } from './unpack.js';

const INSTALLERS = [
  { command: 'brew', line: 'brew install redis' },
  { command: 'apt-get', line: 'sudo apt-get install redis-server' },
  { command: 'dnf', line: 'sudo dnf install valkey' },
  { command: 'pacman', line: 'sudo pacman -S valkey' },
  { command: 'apk', line: 'sudo apk add redis' },
  { command: 'zypper', line: 'sudo zypper install redis' },
];

function advice() {
  if (process.platform === 'win32') return 'work inside WSL, which "wsl --install" sets up';
  const installer = INSTALLERS.find(({ command }) => firstWorking([{ command, env: {} }]));
  return installer ? `install it with "${installer.line}"` : 'install Redis or Valkey';
}

/**
 * Finds one of Redis's programs, or Valkey's: on the PATH, then in the project's cache, which on
 * Debian and Ubuntu it fills.
 * @param {'server' | 'benchmark'} program
 */
export async function findRedis(program) {
  const name = `redis-${program}`;
  const folder = join(cache, 'redis');
  const find = () =>
    firstWorking([
      { command: name, env: {} },
      { command: `valkey-${program}`, env: {} },
      ...unpacked(folder, name),
    ]);

  let found = find();
  if (!found && canUnpack()) {
    await unpackRedis(folder);
    found = find();
  }
  if (found) return found;
  throw new Failure(`no ${name} or valkey-${program} is on the PATH: ${advice()}`);
}
