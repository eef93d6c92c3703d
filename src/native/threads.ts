// The calls that carry messages and jobs, and the buffer in which their records arrive.
import { addon } from './addon.js';

type Flag = 0 | 1;

/** Each is described in crates/addon/src/threads. */
interface Direct {
  send(buffer: ArrayBuffer, member: number, length: number, spin: Flag, offer?: number): number;
  receive(buffer: ArrayBuffer, member: number, spin: Flag, wait?: number): number;
  leaveParcel(buffer: ArrayBuffer, member: number, length: number): number;
  submit(buffer: ArrayBuffer, port: number, length: number, token: number): number;
  next(buffer: ArrayBuffer, port: number, hungry: Flag, spin: Flag): number;
  report(
    buffer: ArrayBuffer,
    port: number,
    length: number,
    party: number,
    token: number,
    kind: number,
  ): number;
}

/** One stretch of memory, seen in the ways that reading and writing values need. */
export class Memory {
  readonly buffer: ArrayBuffer;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly text: Buffer;
  readonly view: DataView;

  constructor(buffer: ArrayBuffer) {
    this.buffer = buffer;
    this.bytes = new Uint8Array(buffer);
    this.text = Buffer.from(buffer);
    this.view = new DataView(buffer);
  }

  /** It is not zeroed. */
  static ofSize(size: number): Memory {
    return new Memory(Buffer.allocUnsafeSlow(size).buffer as ArrayBuffer);
  }
}

const INBOX_SIZE = 64 * 1024;

/** This thread's way to and from the others. */
class Gateway {
  readonly direct: Direct;
  /** Where records are asked into. One is valid until the next is asked for. */
  readonly inbox = Memory.ofSize(INBOX_SIZE);

  constructor() {
    const named = addon().threadsFunction;
    addon().threadsOpen();
    this.direct = {
      send: named('send'),
      receive: named('receive'),
      leaveParcel: named('leaveParcel'),
      submit: named('submit'),
      next: named('next'),
      report: named('report'),
    } as Direct;
  }

  /** The record that has just been announced with this length. A large one has its own memory. */
  record(length: number): Memory {
    if (length <= INBOX_SIZE) return this.inbox;
    const memory = Memory.ofSize(length);
    addon().threadsOversize(memory.bytes);
    return memory;
  }
}

export type { Gateway };

/** What other threads may be waiting for this one to do, and so is done during a blocking wait. */
export const chores = new Set<() => void>();

let opened: Gateway | undefined;

export function gateway(): Gateway {
  return (opened ??= new Gateway());
}
