import type { RawFile } from '../../native/file.js';
import { NOT_YET } from '../../native/socket.js';
import type { Intake, Reader } from '../intake.js';
import type { Turns } from './call.js';
import type { Cursor } from './transfer.js';

const READ_SIZE = 64 * 1024;

/**
 * A file as `lines` and its like see it. It keeps no bytes: what a job brings is offered to the
 * reader there and then, and the cursor moves only by what is taken.
 */
export class FileIntake implements Intake {
  readonly name: string;
  readonly #raw: RawFile;
  readonly #turns: Turns;
  readonly #cursor: Cursor;
  readonly #checkReadable: () => void;
  /** Stands for one `wait`, so that the job of a withdrawn one serves nobody. */
  #waiting: { reader: Reader } | undefined = undefined;
  #offer: { bytes: Buffer } | { error: unknown } | undefined = undefined;

  constructor(raw: RawFile, turns: Turns, cursor: Cursor, checkReadable: () => void) {
    this.name = turns.name;
    this.#raw = raw;
    this.#turns = turns;
    this.#cursor = cursor;
    this.#checkReadable = checkReadable;
  }

  take(buffer: Uint8Array, start: number, end: number): number {
    const offer = this.#offer;
    this.#offer = undefined;
    if (offer === undefined) {
      this.#checkReadable();
      return NOT_YET;
    }
    if ('error' in offer) throw offer.error;
    const count = offer.bytes.copy(buffer, start, 0, end - start);
    this.#cursor.at += count;
    return count;
  }

  wait(reader: Reader): void {
    const waiting = (this.#waiting = { reader });
    const answer = (offer: { bytes: Buffer } | { error: unknown }): void => {
      if (this.#waiting !== waiting) return;
      this.#waiting = undefined;
      this.#offer = offer;
      reader.retry();
      this.#offer = undefined;
    };
    const reading = this.#turns.run<void>(undefined, {
      verb: 'read from',
      kind: 'looks',
      start: (call) =>
        call.after(this.#raw.read(this.#cursor.at, READ_SIZE), (bytes) => {
          answer({ bytes });
          call.succeed();
        }),
    });
    reading.catch((error: unknown) => answer({ error }));
  }

  withdraw(): void {
    this.#waiting = undefined;
  }
}
