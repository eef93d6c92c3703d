import { Blob } from 'node:buffer';

/** The method by which Node clones its own objects. A runtime that has none gets a key of no use. */
const CLONE =
  Object.getOwnPropertySymbols(Blob.prototype).find(
    (key) => key.description === 'messaging_clone_symbol',
  ) ?? Symbol('absent');

/** Whether only `postMessage` can copy it. Some, such as a certificate, look like plain instances. */
export function isHostObject(value: object): boolean {
  return CLONE in value;
}
