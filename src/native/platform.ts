// Which runtime and machine this is, in the words that the addon's files are named by.
import { readFileSync } from 'node:fs';
import { MillraceError } from './errors.js';

const OLDEST_NODE = { major: 20, minor: 19 };

/** The platforms that a release has a package for, each named `millrace-<platform>`. */
export const PREBUILT: readonly string[] = [
  'darwin-arm64',
  'darwin-x64',
  'linux-arm64-gnu',
  'linux-arm64-musl',
  'linux-x64-gnu',
  'linux-x64-musl',
  'win32-arm64-msvc',
  'win32-x64-msvc',
];

/** npm only warns about `engines`, and an old Node would otherwise fail late and obscurely. */
export function requireSupportedNode(version = process.versions.node): void {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  if ((major - OLDEST_NODE.major || minor - OLDEST_NODE.minor) >= 0) return;
  const needed = `${OLDEST_NODE.major}.${OLDEST_NODE.minor}`;
  const message = `millrace needs Node ${needed} or later, and this is ${version}. Upgrade Node.`;
  throw new MillraceError('RUNTIME', message);
}

/** As @napi-rs/cli names it: `linux-x64-gnu`, `darwin-arm64`. */
export function currentPlatform(): string {
  const { platform, arch } = process;
  if (platform === 'win32') return `win32-${arch}-msvc`;
  if (platform !== 'linux') return `${platform}-${arch}`;
  return `linux-${arch}-${isMusl() ? 'musl' : 'gnu'}${arch === 'arm' ? 'eabihf' : ''}`;
}

// A system can have both C libraries, and what counts is the one that this process runs on.
function isMusl(): boolean {
  try {
    return /\/ld-musl-|musl\/libc\.so/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    // No /proc, or no permission to read it. The report knows too, but is slow to gather.
    const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
    return header.glibcVersionRuntime === undefined;
  }
}
