import { isSharedArrayBuffer } from 'node:util/types';
import { addon } from './addon.js';
import { driver, startJob } from './driver.js';
import type { FileAccess } from '../../index.js';

export type { FileAccess };

/** Starts a native job under the token that `startJob` gives it. */
export type Job = (token: number) => void;

/** The jobs on one native file. Each is one system call on another thread. */
export class RawFile {
  readonly #handle = addon().fileAdd(driver());

  open(path: string, access: FileAccess): Job {
    return (token) => addon().fileOpen(driver(), this.#handle, token, path, access);
  }

  /** Its result is the bytes, of which there are none at the end of the file. */
  read(at: number, size: number): Job {
    return (token) => addon().fileRead(driver(), this.#handle, token, at, size);
  }

  /** Writes from the first `size` bytes of `pieces`. With no position, it appends. */
  write(at: number | undefined, pieces: readonly Uint8Array[], size: number): Job {
    const first = pieces[0]!;
    const direct = first.length >= size && !isSharedArrayBuffer(first.buffer);
    const bytes = direct ? first.subarray(0, size) : Buffer.concat(pieces, size);
    return (token) => addon().fileWrite(driver(), this.#handle, token, bytes, at);
  }

  size(): Job {
    return (token) => addon().fileSize(driver(), this.#handle, token);
  }

  truncate(size: number): Job {
    return (token) => addon().fileTruncate(driver(), this.#handle, token, size);
  }

  sync(dataOnly: boolean): Job {
    return (token) => addon().fileSync(driver(), this.#handle, token, dataOnly);
  }

  close(): Job {
    return (token) => addon().fileClose(driver(), this.#handle, token);
  }

  /** Closes a file that nobody can reach, and so nobody can be told about. */
  discard(): void {
    try {
      startJob(this.close(), () => {});
    } catch {
      // No thread could be started. The addon has dropped the file on this one.
    }
  }
}

const number = new Float64Array(1);
const numberBytes = new Uint8Array(number.buffer);

/** The result of `write` or `size`. */
export function numberOf(payload: Uint8Array): number {
  numberBytes.set(payload);
  return number[0]!;
}
