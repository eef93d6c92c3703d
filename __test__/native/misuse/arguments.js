// What may be passed for a parameter: `fit` values, `odd` ones of the right type, and `wrong` ones.
//
// Nothing here can name a place outside the scene. A host, a port or a path is one of the scene's,
// or is neither text nor a number, and so is a string whose purpose this file does not know.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { interfaces } from './signatures.js';
import {
  guarded,
  ODD_BUFFERS,
  ODD_NUMBERS,
  ODD_TEXTS,
  oddLists,
  oddViews,
  refuse,
  STRANGERS,
} from './values.js';

/** Pools and channels. They reach no address or file, and their `port` is a handle. */
export const BETWEEN_THREADS = /^(pool|channel|threads)/;
const TAKES_PLAIN_TEXT = /^(pool|channel|threads|tls|write)/;
const HOST = /^(ip|host)$/;
const BESIDE_A_HOST = /^(driver|token|backlog|millis)$/;
const DURATION = /^(ms|millis)$|timeout/i;

const constants = (values) => values.map((value) => () => value);

/** The words quoted in the modules that use an export, among which are the names that it knows. */
function wordsNear(name) {
  const folder = new URL('../../../dist/native/', import.meta.url);
  return readdirSync(folder)
    .filter((file) => file.endsWith('.js'))
    .map((file) => readFileSync(new URL(file, folder), 'utf8'))
    .filter((source) => source.includes(name))
    .flatMap((source) => Array.from(source.matchAll(/'(\w+)'/g), ([, word]) => word));
}

function strings(scene, { name: owner, result }, name) {
  if (HOST.test(name)) return { fit: constants([scene.host]) };
  if (name === 'path') {
    const vacant = () => (rmSync(scene.vacant, { force: true }), scene.vacant);
    return { fit: [...constants([scene.file, scene.unix]), vacant] };
  }
  if (!TAKES_PLAIN_TEXT.test(owner)) return {};
  const fit = result.startsWith('(') ? wordsNear(owner) : (scene.pem[name] ?? ['localhost']);
  return { fit: constants(fit), odd: constants(ODD_TEXTS) };
}

function numbers(scene, { name: owner, parameters }, name) {
  if (DURATION.test(name)) {
    // A look-up always ends by itself, and with no time it would race its own thread.
    const fit = owner.startsWith('resolve') ? 60_000 : 0;
    return { fit: constants([fit]), odd: constants([NaN, 0.5, -0]) };
  }
  const betweenThreads = BETWEEN_THREADS.test(owner);
  const hasHost = parameters.some((other) => HOST.test(other.name));
  if (hasHost ? !BESIDE_A_HOST.test(name) : /port/i.test(name) && !betweenThreads) {
    return { fit: constants(/Listen/.test(owner) ? [0, scene.port] : [scene.port]) };
  }
  const counts = [...constants([0, 1, 8]), ...(betweenThreads ? scene.learned.values() : [])];
  return {
    fit: Object.hasOwn(scene.live, name) ? [scene.live[name]] : counts,
    odd: [...constants(ODD_NUMBERS), ...scene.misplaced()],
  };
}

function list(scene, owner, { name }, type) {
  const { fit, odd, wrong } = candidates(scene, owner, { name, type });
  if (fit.length === 0) return {};
  return {
    fit: [() => [], ...fit.map((item) => () => [item(), item()])],
    odd: [...oddLists(fit[0]), ...[...odd, ...wrong].map((item) => () => [fit[0](), item()])],
  };
}

function record(scene, owner, fields) {
  const choices = fields.map((field) => ({ ...field, ...candidates(scene, owner, field) }));
  const make = () => Object.fromEntries(choices.map(({ name, fit }) => [name, scene.draw(fit)]));
  const odd = choices.flatMap(({ name, odd, wrong }) => [
    ...[...odd, ...wrong].map((value) => () => ({ ...make(), [name]: value() })),
    () => Object.defineProperty(make(), name, { get: refuse }),
  ]);
  return { fit: [make], odd };
}

function ofType(scene, owner, parameter) {
  const { name, type } = parameter;
  const item = /^(?:Readonly)?Array<(.*)>$/.exec(type)?.[1];
  if (type === 'string') return strings(scene, owner, name);
  if (type === 'number') return numbers(scene, owner, name);
  if (type === 'boolean') return { fit: constants([false, true]) };
  if (/host|^ip|port|path|addr|url/i.test(name)) return {};
  if (item !== undefined) return list(scene, owner, parameter, item);
  if (interfaces.has(type)) return record(scene, owner, interfaces.get(type));
  if (type.startsWith('(')) return { fit: [() => () => {}] };
  if (type === 'object') return { fit: [scene.live.config] };
  if (type === 'ArrayBuffer') {
    return { fit: [() => new ArrayBuffer(64)], odd: ODD_BUFFERS };
  }
  if (!/^(Buffer|(Ui|I)nt\d+Array)$/.test(type)) return {};
  const Type = type === 'Buffer' ? Uint8Array : globalThis[type];
  const prepare = owner.name === 'threadsOversize' ? scene.overflow : () => {};
  return { fit: [() => (prepare(), guarded(Type, 64))], odd: oddViews(Type) };
}

/** Three lists of functions, each of which makes a value. */
export function candidates(scene, owner, parameter) {
  const { fit = [], odd = [] } = ofType(scene, owner, parameter);
  const others = { boolean: true, number: 1, string: scene.file, ArrayBuffer: new ArrayBuffer(64) };
  // What could be a place is never given text or a number that it might be converted from.
  const primitives = odd.length === 0 ? { boolean: true } : others;
  const mistaken = Object.entries(primitives).filter(([type]) => type !== parameter.type);
  return { fit, odd, wrong: [...STRANGERS, ...constants(mistaken.map(([, value]) => value))] };
}
