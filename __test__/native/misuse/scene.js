// One thread's live objects of each kind, over the listeners and files that the test has made.
import * as addon from '../../../index.js';
import { cert, key } from '../identity.js';

const TLS = { ca: [cert], alpn: [], systemRoots: false, requestCert: false, tls13Only: false };
const ACCESS = { append: false, create: false, exclusive: false, truncate: false, mode: 0o600 };

/** A handle, or the name of a pool or a channel, rather than a count. */
export const isHandle = (value) => Number.isSafeInteger(value) && value >= 2 ** 20;

/** Keeps giving one object for as long as `probe` finds it alive. */
function kept(make, probe) {
  let handle;
  return () => {
    try {
      probe(handle);
    } catch {
      handle = make();
    }
    return handle;
  };
}

/** A pool that has a job and no worker, and the number of the party that it has asked for. */
function hiring(driver) {
  const [record, port] = [new Int32Array(16), addon.poolCreate(driver, 1, 1, true)];
  addon.threadsFunction('submit')(record.buffer, port, record.byteLength, 1);
  addon.threadsFunction('next')(record.buffer, port);
  return { pool: addon.poolList(port), party: record[1] };
}

/** Leaves this thread with a record that did not fit the buffer that it was asked into. */
function overflow(driver) {
  const member = addon.channelJoin(driver, addon.channelCreate(1));
  addon.threadsFunction('send')(new ArrayBuffer(32), member, 32);
  addon.threadsFunction('receive')(new ArrayBuffer(0), member);
  addon.channelLeave(member);
}

/** `places` has `host`, `port`, `unix`, `file` and `vacant`. `foreign` is another thread's handles. */
export function makeScene(places, seed, foreign) {
  const events = new Uint8Array(2 << 20);
  const driver = addon.driverOpen(
    () => addon.driverDrain(driver, events),
    process.env.MILLRACE_REACTOR !== 'thread',
  );
  const config = addon.tlsConfigure({ ...TLS, server: false, rejectUnauthorized: true });
  const hasAddress = (socket) => addon.socketAddress(driver, socket, false);
  const connect = () => addon.socketConnect(driver, places.host, places.port);
  const open = () => {
    const file = addon.fileAdd(driver);
    addon.fileOpen(driver, file, 0, places.file, { ...ACCESS, read: true, write: true });
    return file;
  };
  let vacancy = hiring(driver);
  const live = {
    driver: () => driver,
    config: () => config,
    socket: kept(connect, (socket) => addon.socketWriteMany(driver, socket, [Buffer.from('?')])),
    listener: kept(() => addon.socketListen(driver, places.host, 0, 1), hasAddress),
    file: kept(open, (file) => addon.fileSize(driver, file, 0)),
    session: kept(() => addon.tlsOpen(config, 'localhost'), addon.tlsNegotiated),
    name: () => addon.channelCreate(1),
    pool: () => (vacancy = hiring(driver)).pool,
    party: () => vacancy.party,
    parser: kept(
      () => addon.parserOpen(1024, 4),
      (parser) => {
        if (addon.parserParse(parser, events, 0, 0, new Int32Array(8))) throw new Error('spent');
      },
    ),
  };
  const stale = [
    [connect(), (socket) => addon.socketClose(driver, socket)],
    [open(), (file) => addon.fileClose(driver, file, 0)],
    [live.session(), addon.tlsClose],
    [live.parser(), addon.parserClose],
  ].map(([handle, close]) => (close(handle), handle));

  let state = seed;
  const below = (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  const pick = (list) => list[below(list.length)];
  /** Ways to make a pool's or a channel's handle, by the export that gives it. */
  const learned = new Map();
  const { config: _, ...handles } = live;
  return {
    ...places,
    pem: { ca: [cert], cert: [cert], key: [key] },
    live,
    learned,
    overflow: () => overflow(driver),
    below,
    pick,
    draw: (makers) => pick(makers)?.(),
    /** Handles that are stale, or of any kind, or another thread's. */
    misplaced: () => [
      ...[...stale, ...foreign].map((handle) => () => handle),
      ...Object.values(handles),
      ...learned.values(),
    ],
  };
}
