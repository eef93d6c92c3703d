import { inspect } from 'node:util';
import { kindOf } from '../../task/internal.js';
import { faultInName, isDots, quote } from './names.js';
import { fromNative, parse } from './parse.js';

/** Whose spelling of paths is meant. The default is that of the running system. */
export type PathStyle = 'posix' | 'windows';

/**
 * An immutable path with forward slashes, whose names are valid on Linux, macOS and Windows alike.
 * It never looks at the file system. Repeated and trailing slashes are dropped; `.` and `..` stay
 * until `normalize`.
 */
export class Path {
  /** Empty for a relative path; otherwise `/`, a drive (`C:/`) or a share (`//server/share/`). */
  readonly root: string;
  /** The names after the root. */
  readonly components: readonly string[];

  /** @throws {RangeError} naming the fault, if `path` is not portable. */
  constructor(path: string | Path) {
    const parts = path instanceof Path ? path : parse(checkText('Path', path));
    if (typeof parts === 'string') {
      throw new RangeError(`${quote(String(path))} is not a portable path: ${parts}`);
    }
    this.root = parts.root;
    this.components = Object.freeze(parts.components);
    Object.freeze(this);
  }

  /** The same as `new Path(path)`. */
  static from(path: string | Path): Path {
    return path instanceof Path ? path : new Path(path);
  }

  /** As `from`, but gives `undefined` for anything that is not a portable path. */
  static tryFrom(path: unknown): Path | undefined {
    if (path instanceof Path) return path;
    return typeof path === 'string' && typeof parse(path) !== 'string' ? new Path(path) : undefined;
  }

  /** Takes a path as a system spells it: on Windows, with backslashes and perhaps `\\?\`. */
  static fromNative(path: string, style?: PathStyle): Path {
    const windows = isWindows(style);
    const made = new Path(fromNative(checkText('Path.fromNative', path), windows));
    if (windows || made.root.length <= 1) return made;
    throw new RangeError(`${quote(path)} is not a portable path: a name cannot hold ":"`);
  }

  /** Whether it has a root. */
  get isAbsolute(): boolean {
    return this.root !== '';
  }

  /** The last component. Empty for a bare root. */
  get name(): string {
    return this.components.at(-1) ?? '';
  }

  /** The name from its last dot on, as in `.gz`. Empty if there is none, as in `.profile`. */
  get extension(): string {
    const { name } = this;
    const dot = name.lastIndexOf('.');
    return dot <= 0 || name === '..' ? '' : name.slice(dot);
  }

  /** The name without its extension. */
  get stem(): string {
    return this.name.slice(0, this.name.length - this.extension.length);
  }

  /** The directory that holds it: `.` for a lone name, and `undefined` for a bare root. */
  get parent(): Path | undefined {
    if (this.components.length === 0) return undefined;
    const head = this.components.slice(0, -1);
    if (this.name === '..') return this.join('..');
    if (this.name !== '.') return build(this.root, head);
    const last = head.findLastIndex((name) => name !== '.');
    if (last === -1 && !this.isAbsolute) return new Path('..');
    return build(this.root, head.slice(0, last + 1)).parent;
  }

  /**
   * Appends relative paths. They may hold `..`, so check the result of a user's with `startsWith`.
   * @throws {RangeError} if one is absolute, which would otherwise discard all before it.
   */
  join(...paths: readonly (string | Path)[]): Path {
    const tail = paths.flatMap((given) => {
      const path = Path.from(given);
      if (!path.isAbsolute) return path.components;
      throw new RangeError(`Path.join: ${quote(String(path))} is absolute`);
    });
    return build(this.root, this.components.concat(tail));
  }

  /** Replaces the last component. */
  withName(name: string): Path {
    const fault = isDots(checkText('Path.withName', name)) ? 'it is only dots' : faultInName(name);
    if (fault !== undefined) throw new RangeError(`${quote(name)} cannot be a name: ${fault}`);
    this.#checkNamed();
    return build(this.root, this.components.with(-1, name));
  }

  /** Replaces or adds the extension, given with or without its dot. An empty one removes it. */
  withExtension(extension: string): Path {
    const dotted = checkText('Path.withExtension', extension) === '' || extension[0] === '.';
    this.#checkNamed();
    return this.withName(this.stem + (dotted ? '' : '.') + extension);
  }

  /** Resolves `.` and `..` by spelling alone, which differs from the system's way past a link. */
  normalize(): Path {
    return build(this.root, resolveDots(this));
  }

  /**
   * The path that leads from the directory `base` to this one, both normalised.
   * @throws {RangeError} if their roots differ, or the way passes a directory that neither names.
   */
  relativeTo(base: string | Path): Path {
    const start = Path.from(base);
    const from = resolveDots(start);
    const to = resolveDots(this);
    let shared = 0;
    while (shared < from.length && from[shared] === to[shared]) shared++;
    if (start.root !== this.root || from[shared] === '..') {
      const why = start.root === this.root ? 'it climbs out of sight' : 'their roots differ';
      throw new RangeError(
        `no path leads from ${quote(`${start}`)} to ${quote(`${this}`)}: ${why}`,
      );
    }
    return build('', from.slice(shared).fill('..').concat(to.slice(shared)));
  }

  /** Whether this is `base` or lies under it, both normalised. Whole names are compared. */
  startsWith(base: string | Path): boolean {
    const start = Path.from(base);
    const prefix = resolveDots(start);
    const own = resolveDots(this);
    const matches = start.root === this.root && prefix.every((name, i) => name === own[i]);
    return matches && own[prefix.length] !== '..';
  }

  /** Whether the two are spelled alike, letter case included. */
  equals(other: string | Path): boolean {
    return String(Path.tryFrom(other) ?? '') === this.toString();
  }

  /**
   * The path as a system spells it.
   * @throws {RangeError} for a drive or a share, unless the style is Windows'.
   */
  toNative(style?: PathStyle): string {
    const text = this.toString();
    if (isWindows(style)) return text.replaceAll('/', '\\');
    if (this.root.length <= 1) return text;
    throw new RangeError(`${quote(text)} has a root that only Windows has`);
  }

  /** The path with forward slashes. */
  toString(): string {
    return this.root + this.components.join('/');
  }

  /** The same as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Path(${JSON.stringify(this)})`;
  }

  #checkNamed(): void {
    if (this.name === '' || isDots(this.name)) {
      throw new RangeError(`${quote(this.toString())} does not end in a name`);
    }
  }
}

function build(root: string, components: readonly string[]): Path {
  return new Path(root + components.join('/') || '.');
}

function resolveDots(path: Path): string[] {
  const names: string[] = [];
  for (const name of path.components) {
    if (name === '.') continue;
    if (name !== '..') names.push(name);
    else if (names.length > 0 && names.at(-1) !== '..') names.pop();
    else if (!path.isAbsolute) names.push(name);
  }
  return names;
}

function checkText(caller: string, text: unknown): string {
  if (typeof text === 'string') return text;
  throw new TypeError(`${caller}: expected a string, not ${kindOf(text)}`);
}

function isWindows(style: PathStyle | undefined): boolean {
  if (style === undefined) return process.platform === 'win32';
  if (style === 'posix' || style === 'windows') return style === 'windows';
  throw new RangeError('the style of a path must be "posix" or "windows"');
}
