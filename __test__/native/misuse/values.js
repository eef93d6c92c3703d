// Values that are wrong, or right only just. Each comes from a function, and so is fresh.
import assert from 'node:assert';
import { runInNewContext } from 'node:vm';

const GUARD = 32;
const PAINT = 0xa5;
const HUGE = { value: 2 ** 30 };
const painted = [];

/** A view with painted bytes on both sides, which `checkGuards` looks at. */
export function guarded(Type, length) {
  const whole = new Uint8Array(2 * GUARD + length * Type.BYTES_PER_ELEMENT);
  painted.push(whole.fill(PAINT, 0, GUARD).fill(PAINT, -GUARD));
  return new Type(whole.buffer, GUARD, length);
}

/** Looks at every view made since the last time, but for those that were detached. */
export function checkGuards(call) {
  for (const whole of painted.splice(0)) {
    if (whole.length === 0) continue;
    const guards = [whole.subarray(0, GUARD), whole.subarray(-GUARD)];
    const intact = guards.every((guard) => guard.every((byte) => byte === PAINT));
    assert(intact, `${call} wrote outside its buffer`);
  }
}

function detach(view) {
  structuredClone(view.buffer, { transfer: [view.buffer] });
  return view;
}

/** Shrinking gives the pages back, so touching the old range is a fault. */
function resized(Type, bytes, ...range) {
  const buffer = new ArrayBuffer(1 << 17, { maxByteLength: 1 << 18 });
  const view = new Type(buffer, ...range);
  buffer.resize(bytes);
  return view;
}

export const oddViews = (Type) => [
  ...[0, 1, 3, 4, 13].map((length) => () => guarded(Type, length)),
  () => guarded(Type, 64).fill(-1),
  () => new Type(2),
  () => detach(new Type(64)),
  () => resized(Type, 0),
  () => resized(Type, 8),
  () => resized(Type, 8, 1 << 16),
  () => resized(Type, 8, 1 << 16, 64),
  () => resized(Type, 1 << 18),
  () => new Type(new SharedArrayBuffer(256)),
  () => new Type(new SharedArrayBuffer(8, { maxByteLength: 256 })),
  () => Object.defineProperties(guarded(Type, 4), { length: HUGE, byteLength: HUGE }),
  () => runInNewContext(`new ${Type.name}(64)`),
];

export const ODD_BUFFERS = [
  ...[0, 1, 11, 13].map((size) => () => new ArrayBuffer(size)),
  ...[0, 8, 1 << 18].map((size) => () => resized(Uint8Array, size).buffer),
  () => new Uint8Array(64).fill(-1).buffer,
  () => detach(new Uint8Array(64)).buffer,
  () => new SharedArrayBuffer(64),
  () => new Uint8Array(64),
  () => Object.defineProperty(new ArrayBuffer(4), 'byteLength', HUGE),
  () => runInNewContext('new ArrayBuffer(64)'),
];

export const ODD_NUMBERS = [
  [0, -0, 1, -1, 0.5, 63, 64, 65, 1024, 65_535, 65_536, NaN, Infinity, -Infinity],
  [2 ** 31 - 1, 2 ** 31, -(2 ** 31), 2 ** 32 - 1, 2 ** 32, 2 ** 53, 2 ** 63, 2 ** 64, 1e300],
].flat();

export const ODD_TEXTS = ['', '\0', 'a\ud800', '\r\n', '🌊'.repeat(40), 'x'.repeat(70_000)];

export function refuse() {
  throw new Error('a getter threw');
}

const withGetter = (list, get) => Object.defineProperty(list, list.length, { get });

export const oddLists = (item) => [
  () => [],
  () => Array.from({ length: 1025 }, item),
  () => Object.assign([item()], { length: 2 ** 32 - 1 }),
  () => withGetter([item()], refuse),
  () => {
    const list = [item(), item()];
    return withGetter(list, () => {
      if (ArrayBuffer.isView(list[0])) list[0] = detach(list[0]).constructor.of(1);
      return item();
    });
  },
  () => {
    const list = withGetter([], () => ((list.length = 1), item()));
    list.push(item());
    return list;
  },
];

/** Of no type that an export takes, and holding neither text nor a number. */
export const STRANGERS = [
  () => undefined,
  () => null,
  () => 1n,
  () => Symbol(),
  () => ({ valueOf: refuse, toString: refuse, toJSON: refuse }),
  () => Object.create(Uint8Array.prototype),
  () => new Proxy(new Uint8Array(64), {}),
  () => new DataView(new ArrayBuffer(64)),
  () => new Float64Array(64),
  () => {
    const { proxy, revoke } = Proxy.revocable([], {});
    revoke();
    return proxy;
  },
];
