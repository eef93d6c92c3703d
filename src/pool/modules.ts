// Finding a job's function, on a worker.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MillraceError } from '../native/errors.js';
import { kindOf, outsideTasks } from '../task/internal.js';

export type JobFunction = (...args: unknown[]) => unknown;
type Exports = Record<string, unknown>;

const TYPESCRIPT = /\.[cm]?tsx?$/;
const REMEDY =
  'To load TypeScript on a worker, install tsx, name a loader in the execArgv option, ' +
  'or bind the compiled .js file.';

/** A failure is kept too, so that a module's side effects happen once on a worker. */
const modules = new Map<string, Promise<Exports>>();
let tsxRegistered = false;

/** The function behind an `exportKey`. */
export async function loadExport(key: string): Promise<JobFunction> {
  const space = key.indexOf(' ');
  const [href, name] = [key.slice(0, space), key.slice(space + 1)];
  // What a module starts as it loads belongs to no job, since it serves them all.
  if (!modules.has(href))
    modules.set(
      href,
      outsideTasks(() => load(href)),
    );
  const exports = await modules.get(href)!;
  // Node finds only some of a CommonJS module's names; the rest are on its default export.
  const holder = name in exports ? exports : (Object(exports['default']) as Exports);
  const found = Object.hasOwn(holder, name) ? holder[name] : undefined;
  if (typeof found === 'function') return found as JobFunction;
  throw new TypeError(
    found === undefined
      ? `${href} has no export named ${name}`
      : `the export ${name} of ${href} is ${kindOf(found)}, not a function`,
  );
}

async function load(href: string): Promise<Exports> {
  const url = sourceOf(new URL(href));
  const isTypeScript = TYPESCRIPT.test(url.pathname);
  try {
    if (isTypeScript) await registerTsx(url);
    return { ...((await import(url.href)) as Exports) };
  } catch (cause) {
    const { code, message = String(cause) } = Object(cause) as NodeJS.ErrnoException;
    const needsLoader =
      isTypeScript && /^ERR_(UNKNOWN_FILE|UNSUPPORTED|MODULE_NOT)/.test(`${code}`);
    const text = `could not load the job module ${url.href}: ${message}`;
    throw new MillraceError('MODULE', needsLoader ? `${text}. ${REMEDY}` : text, { cause });
  }
}

/** TypeScript programs name the `.js` file that a build would make, and may run without one. */
function sourceOf(url: URL): URL {
  if (url.protocol !== 'file:' || existsSync(url)) return url;
  const source = new URL(url);
  source.pathname = url.pathname.replace(/\.([cm]?)js$/, '.$1ts');
  return existsSync(source) ? source : url;
}

// Neither tsx nor vitest reaches into a worker, so the module's own project is asked for tsx.
async function registerTsx(url: URL): Promise<void> {
  if (tsxRegistered || url.protocol !== 'file:') return;
  if ('bun' in process.versions || 'deno' in process.versions) return;
  const require = createRequire(url);
  let path: string;
  try {
    path = require.resolve('tsx/esm/api');
  } catch {
    return;
  }
  tsxRegistered = true;
  // Its CommonJS build looks for the hooks in the wrong folder.
  const api = pathToFileURL(path.replace(/\.cjs$/, '.mjs')).href;
  ((await import(api)) as { register(): unknown }).register();
  (require('tsx/cjs/api') as { register(): unknown }).register();
}
