import { faultInName, isDots } from './names.js';

/** The longest path that any of the systems takes. */
const MAX_LENGTH = 32_767;

/** A valid path, taken apart. */
export interface Parts {
  /** Empty, `/`, `C:/` or `//server/share/`. */
  readonly root: string;
  readonly components: readonly string[];
}

/** Takes a path apart, or says what is wrong with it. */
export function parse(text: string): Parts | string {
  if (text === '') return 'it is empty; "." is the current directory';
  if (text.length > MAX_LENGTH) return `it is longer than ${MAX_LENGTH} characters`;
  const hasDrive = /^[a-z]:/i.test(text);
  if (hasDrive && text[2] !== '/' && text[2] !== '\\') {
    return 'a drive must be followed by a slash, and a name cannot hold ":"';
  }
  const components = (hasDrive ? text.slice(2) : text).split('/').filter((name) => name !== '');
  for (const name of components) {
    const fault = faultInName(name);
    if (fault !== undefined) return fault;
  }
  if (hasDrive) return { root: `${text[0]!.toUpperCase()}:/`, components };
  if (!/^\/\/[^/]/.test(text)) return { root: text[0] === '/' ? '/' : '', components };
  const share = components.splice(0, 2);
  if (share.length < 2 || share.some(isDots)) return 'two leading slashes begin //server/share';
  return { root: `//${share.join('/')}/`, components };
}

/** Respells a path of the given system with forward slashes. */
export function fromNative(text: string, windows: boolean): string {
  if (!windows) return text.replace(/^\/+/, '/');
  return text
    .replaceAll('\\', '/')
    .replace(/^\/\/\?\/UNC\//i, '//')
    .replace(/^\/\/\?\/(?=[a-z]:)/i, '');
}
