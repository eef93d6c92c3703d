// Finds the addon's binary, or says in one message what was looked for and what to do.
import { createRequire } from 'node:module';
import { MillraceError } from './errors.js';
import { PREBUILT } from './platform.js';

type Require = ReturnType<typeof createRequire>;

const FROM_SOURCE = 'install millrace from its git repository, which builds it with Rust';
const REINSTALL = 'Reinstall millrace, or run `npm run build` in its checkout.';

/** Loads the addon for `platform`, searching from the module at `base`. */
export function loadAddon(platform: string, abi: number, base: string): unknown {
  const require = createRequire(base);
  const file = `millrace.${platform}.node`;
  // A build from source puts it in the package's root, and a bundle has it alongside.
  const path =
    locate(require, `../../${file}`) ??
    locate(require, `./${file}`) ??
    locatePackage(require, platform) ??
    refuse(platform, absence(require, platform, file));

  let found: { ABI?: unknown };
  try {
    found = require(path) as typeof found;
  } catch (cause) {
    const reason = String((cause as Error).message).split('\n')[0]!;
    refuse(platform, `${path} was refused (${reason}). ${remedyFor(cause, reason)}`, cause);
  }
  if (found.ABI !== abi) {
    const mismatch = `has ABI ${String(found.ABI)}, but this version needs ${abi}`;
    refuse(platform, `${path} ${mismatch}. ${REINSTALL}`);
  }
  return found;
}

function remedyFor(cause: unknown, reason: string): string {
  if ((cause as { code?: unknown }).code === 'ERR_DLOPEN_DISABLED') {
    return 'Run Node without --no-addons, and with --allow-addons if it has --permission.';
  }
  if (/GLIBC_/.test(reason))
    return `It needs a newer glibc: upgrade the system, or ${FROM_SOURCE}.`;
  return REINSTALL;
}

function locate(require: Require, specifier: string): string | undefined {
  try {
    return require.resolve(specifier);
  } catch {
    return undefined;
  }
}

function versionOf(require: Require, name: string): string | undefined {
  const manifest = locate(require, `${name}/package.json`);
  return manifest && (require(manifest) as { version: string }).version;
}

function locatePackage(require: Require, platform: string): string | undefined {
  // Any other name is not ours, whoever may have published it.
  if (!PREBUILT.includes(platform)) return undefined;
  const name = `millrace-${platform}`;
  const path = locate(require, name);
  if (path === undefined) return undefined;
  const [installed, wanted] = [versionOf(require, name), versionOf(require, 'millrace')];
  if (wanted === undefined || installed === wanted) return path;
  return refuse(
    platform,
    `${name} is version ${installed}, but millrace is ${wanted}. ` +
      `Run \`npm install millrace@${wanted}\`, and remove any dependency of your own on ${name}.`,
  );
}

function absence(require: Require, platform: string, file: string): string {
  if (!PREBUILT.includes(platform)) {
    return (
      `there is no ${file}, and only these platforms are prebuilt: ${PREBUILT.join(', ')}. ` +
      `Use one of them, or ${FROM_SOURCE}.`
    );
  }
  const missing = `found neither the package millrace-${platform} nor the file ${file}.`;
  const others = PREBUILT.map((other) => `millrace-${other}`).filter((name) =>
    locate(require, name),
  );
  return others.length > 0
    ? `${missing} node_modules has ${others.join(' and ')}, so it was installed for another ` +
        'platform. Delete it, and run `npm install` on this one.'
    : `${missing} Run \`npm install --include=optional\`. If that adds nothing, delete ` +
        'node_modules and the lockfile first. A bundle needs the file beside it, and a checkout ' +
        'needs `npm run build`.';
}

function refuse(platform: string, problem: string, cause?: unknown): never {
  const message = `could not load millrace's native addon for ${platform}: ${problem}`;
  throw new MillraceError('ADDON', message, { cause });
}
