// This thread's end of the completion queue: one listener drains every event and routes it.
import { addon, importContext } from './addon.js';
import { DONE, INDEX_BITS, READABLE, WAKE, WRITABLE } from './layout.js';
import { nextTick } from './timers.js';

/** Told when a socket operation that gave "not yet" is worth another try. Calls may be spurious. */
export interface Readiness {
  onReadable(): void;
  onWritable(): void;
}

/** A socket, as the driver knows it. */
export interface Watched {
  readonly handle: number;
  readonly owner: Readiness;
  /** Set while a read is known to be futile. The promised event clears it. */
  drained: boolean;
}

/** Given a native job's outcome. `payload` is valid only during the call. */
export type JobCallback = (succeeded: boolean, payload: Buffer) => void;

const INDEX_MASK = (1 << INDEX_BITS) - 1;
const EVENT_BUFFER_SIZE = 16 * 1024;
/** A buffer that has grown is kept up to this size, which holds the largest read of a file. */
const KEPT_BUFFER_SIZE = 1024 * 1024 + EVENT_BUFFER_SIZE;

/** Who is told when another thread has news, by token. Calls may be spurious. */
export const sleepers = new Map<number, { wake(): void }>();

const sockets: (Watched | undefined)[] = [];
const jobs = new Map<number, JobCallback>();
let id = 0;
let lastJob = 0;
let holds = 0;
let crowded = false;
let events = new Int32Array(0);
let eventBytes = Buffer.alloc(0);

/** The handle of this thread's driver, which opens on first use. */
export function driver(): number {
  return id !== 0 ? id : open();
}

function open(): number {
  const choice = process.env['MILLRACE_REACTOR'];
  if (choice !== undefined && choice !== '' && choice !== 'thread') {
    throw new RangeError(`MILLRACE_REACTOR must be "thread" or unset, not "${choice}"`);
  }
  // Bun and Deno export libuv's symbols, but abort or misfire when they are called.
  const realLibuv = !('bun' in process.versions || 'deno' in process.versions);
  resizeEvents(EVENT_BUFFER_SIZE);
  const onLoop = realLibuv && choice !== 'thread';
  id = importContext.runInAsyncScope(() => addon().driverOpen(dispatch, onLoop));
  return id;
}

/** Keeps the thread alive until a matching `release`. Only a pending operation may hold it. */
export function hold(): void {
  if (holds === 0) addon().driverKeepAlive(driver(), true);
  holds++;
}

export function release(): void {
  if (--holds === 0) addon().driverKeepAlive(id, false);
}

/** Whether the last events came several at once, a sign that this thread has work to spare. */
export function isCrowded(): boolean {
  return crowded;
}

export function watch(socket: Watched): void {
  sockets[socket.handle & INDEX_MASK] = socket;
}

export function unwatch(socket: Watched): void {
  sockets[socket.handle & INDEX_MASK] = undefined;
}

/** Starts a native job under a fresh token. The result forgets it, so that `done` is not called. */
export function startJob(start: (token: number) => void, done: JobCallback): () => void {
  do lastJob = (lastJob + 1) & 0x3fff_ffff;
  while (jobs.has(lastJob));
  const token = lastJob;
  start(token);
  jobs.set(token, done);
  return () => {
    if (jobs.get(token) === done) jobs.delete(token);
  };
}

function resizeEvents(size: number): void {
  events = new Int32Array(Math.ceil(size / 4));
  eventBytes = Buffer.from(events.buffer);
}

function dispatch(): void {
  for (;;) {
    const end = addon().driverDrain(id, eventBytes) >>> 2;
    crowded = end > 1 + 3;
    for (let at = 1; at < end; at += 3 + ((events[at + 2]! + 3) >>> 2)) {
      try {
        route(at);
      } catch (error) {
        // The events behind this one belong to other operations, which must still hear of them.
        nextTick(() => {
          throw error;
        });
      }
    }
    const needed = events[0]!;
    if (needed === 0) break;
    if (needed > eventBytes.length) resizeEvents(needed);
  }
  if (eventBytes.length > KEPT_BUFFER_SIZE) resizeEvents(EVENT_BUFFER_SIZE);
}

function route(at: number): void {
  const kind = events[at]!;
  const token = events[at + 1]!;
  if (kind === READABLE || kind === WRITABLE) {
    const socket = sockets[token & INDEX_MASK];
    if (socket === undefined || socket.handle !== token) return;
    if (kind === WRITABLE) return socket.owner.onWritable();
    socket.drained = false;
    socket.owner.onReadable();
  } else if (kind === WAKE) {
    sleepers.get(token)?.wake();
  } else {
    const done = jobs.get(token);
    const start = (at + 3) * 4;
    jobs.delete(token);
    done?.(kind === DONE, eventBytes.subarray(start, start + events[at + 2]!));
  }
}
