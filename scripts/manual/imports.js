import { join, posix } from 'node:path';
import ts from 'typescript';
import { filesIn, readText } from './pages.js';
import { descendants, entryPoints, lineOf } from './program.js';

/**
 * What each folder of src/ stands on. It may import those, and whatever they may.
 * @type {Record<string, string[]>}
 */
const LAYERS = {
  native: [],
  codec: ['native'],
  task: ['native'],
  flow: ['task'],
  channel: ['codec', 'flow'],
  executor: ['task'],
  pool: ['channel', 'executor'],
  io: ['channel', 'executor'],
  net: ['io'],
  redis: ['net'],
  testing: ['net'],
  'index.ts': ['pool'],
  require: ['index.ts', 'redis', 'testing'],
};

/** The scheduler's two clients call the loaded addon themselves: a wrapper would only repeat it. */
const ADDON_CALLERS = ['src/native/', 'src/pool/', 'src/channel/shared/'];

/** @type {(layer: string) => string[]} */
const reach = (layer) => [layer, ...(LAYERS[layer] ?? []).flatMap(reach)];

/**
 * Finds imports that point the wrong way, in the sources and in the examples.
 * @param {string} root
 */
export function checkImports(root) {
  const entries = entryPoints(root).map(({ specifier }) => specifier);
  const files = ['src', 'examples'].flatMap((folder) => filesIn(root, folder, /\.[cm]?[jt]s$/));
  return files.flatMap((name) => {
    const file = ts.createSourceFile(name, readText(join(root, name)), ts.ScriptTarget.Latest);
    const inSource = name.startsWith('src/');
    if (inSource && !Object.hasOwn(LAYERS, layerOf(name))) {
      return `${name}: give its folder a place in scripts/manual/imports.js`;
    }
    return descendants(file).flatMap((node) => {
      const specifier = specifierOf(node);
      const faults = [];
      if (specifier !== undefined && !specifier.startsWith('node:')) {
        faults.push(
          inSource ? sourceFault(name, specifier) : exampleFault(name, specifier, entries),
        );
      }
      if (inSource && importsAddon(node) && !ADDON_CALLERS.some((path) => name.startsWith(path))) {
        faults.push('calls the addon, and should go through src/native');
      }
      return faults.flatMap((f) => (f ? `${name}:${lineOf(file, node.getStart(file))}: ${f}` : []));
    });
  });
}

/** @param {string} path */
const layerOf = (path) => path.split('/')[1]?.replace(/\.js$/, '.ts') ?? '';

/** @param {ts.Node} node */
const importsAddon = (node) =>
  ts.isImportSpecifier(node) && (node.propertyName ?? node.name).text === 'addon';

/**
 * The module that a node loads or takes types from, if it spells one out.
 * @param {ts.Node} node
 */
function specifierOf(node) {
  let found;
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) found = node.moduleSpecifier;
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) {
    found = node.argument.literal;
  }
  if (ts.isCallExpression(node)) {
    const callee = ts.isCallExpression(node.expression)
      ? node.expression.expression
      : node.expression;
    const requires = ts.isIdentifier(callee) && /^(require|createRequire)$/.test(callee.text);
    if (requires || callee.kind === ts.SyntaxKind.ImportKeyword) found = node.arguments[0];
  }
  return found && ts.isStringLiteralLike(found) ? found.text : undefined;
}

/**
 * @param {string} name
 * @param {string} specifier
 */
function sourceFault(name, specifier) {
  const from = layerOf(name);
  if (!specifier.startsWith('.')) {
    // A pool borrows the loader of the user's own project, if that has it.
    if (from === 'pool' && specifier.startsWith('tsx/')) return undefined;
    return `imports ${specifier}, but the package has no dependencies`;
  }
  const target = posix.join(posix.dirname(name), specifier);
  if (!target.startsWith('src/')) {
    return from === 'native' ? undefined : `imports ${target}, which only src/native may`;
  }
  const to = layerOf(target);
  return reach(from).includes(to) ? undefined : `src/${from} may not import src/${to}`;
}

/**
 * @param {string} name
 * @param {string} specifier
 * @param {string[]} entries
 */
function exampleFault(name, specifier, entries) {
  const allowed = specifier.startsWith('.')
    ? posix.join(posix.dirname(name), specifier).startsWith('examples/')
    : entries.includes(specifier) || !specifier.startsWith(`${entries[0]}/`);
  return allowed ? undefined : `imports ${specifier}, which is not the public API`;
}
