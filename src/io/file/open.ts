import { fileURLToPath } from 'node:url';
import { RawFile, type FileAccess } from '../../native/file.js';
import { checkCount, checkOptions, currentScope, failed, kindOf } from '../../task/internal.js';
import { Path } from '../path/index.js';
import { Turns } from './call.js';
import { FileStream } from './file-stream.js';

const FLAGS = ['r', 'r+', 'w', 'w+', 'wx', 'wx+', 'a', 'a+', 'ax', 'ax+'] as const;

/**
 * How to open a file, as in `node:fs`: `r` reads, `w` creates or empties, and `a` creates or
 * appends. `+` allows both reading and writing, and `x` fails if the file exists.
 */
export type FileFlags = (typeof FLAGS)[number];

/** Options of `openFile`. */
export interface OpenFileOptions {
  /** The permissions of a new file, before the umask. Default: `0o666`. Windows ignores it. */
  mode?: number | undefined;
}

/**
 * Opens a file, off this thread. A string is a path in the system's own form.
 *
 * Cancellation: an open that has begun is waited for, and gives its file.
 * @throws {SystemError} with the system's code, such as `ENOENT`; `ESPIPE` for a pipe or a terminal.
 */
export function openFile(
  path: string | URL | Path,
  flags: FileFlags = 'r',
  options?: OpenFileOptions,
): Promise<FileStream> {
  const scope = currentScope();
  try {
    const name = nativePath(path);
    const access = accessOf(flags, options);
    if (scope?.reason !== undefined) throw scope.reason;
    const turns = new Turns(name);
    let unopened: RawFile | undefined;
    return turns.run<FileStream>(scope, {
      verb: 'open',
      kind: 'changes',
      start(call) {
        const raw = (unopened = new RawFile());
        call.after(raw.open(name, access), () => {
          unopened = undefined;
          call.succeed(new FileStream(raw, turns, access));
        });
      },
      ended: () => unopened?.discard(),
    });
  } catch (error) {
    return failed(scope, error);
  }
}

function nativePath(path: unknown): string {
  if (path instanceof Path) return path.toNative();
  const text = path instanceof URL ? fileURLToPath(path) : path;
  if (typeof text !== 'string') {
    throw new TypeError(`openFile: expected a string, a file URL or a Path, not ${kindOf(path)}`);
  }
  if (text === '' || text.includes('\0')) {
    throw new RangeError('openFile: the path must not be empty, or hold a NUL character');
  }
  return text;
}

function accessOf(flags: FileFlags, options: OpenFileOptions | undefined): FileAccess {
  if (!FLAGS.includes(flags)) {
    throw new TypeError(`openFile: the flags must be one of ${FLAGS.join(', ')}`);
  }
  checkOptions('openFile', options, ['mode']);
  const mode = checkCount('openFile: mode', options?.mode ?? 0o666);
  if (mode > 0o7777) throw new RangeError('openFile: mode must be at most 0o7777');
  const [kind, both] = [flags[0], flags.endsWith('+')];
  return {
    read: kind === 'r' || both,
    write: kind !== 'r' || both,
    append: kind === 'a',
    create: kind !== 'r',
    exclusive: flags.includes('x'),
    truncate: kind === 'w',
    mode,
  };
}
