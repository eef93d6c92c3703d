import { join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';
import { readText } from './pages.js';

/**
 * The package's entry points: what a user imports, and the path of its typings.
 * @param {string} root
 */
export function entryPoints(root) {
  /** @type {{ name: string, exports: Record<string, { types?: string }> }} */
  const { name, exports } = JSON.parse(readText(join(root, 'package.json')));
  return Object.entries(exports).flatMap(([path, { types }]) =>
    types ? { specifier: name + path.slice(1), typings: join(root, types) } : [],
  );
}

/**
 * The project's own strict options, for checking files that use the built package.
 * @param {string} root
 * @returns {ts.CompilerOptions}
 */
export function compilerOptions(root) {
  const path = join(root, 'tsconfig.json');
  const { config } = ts.readConfigFile(path, ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root, path);
  // Or else the package's own name would resolve to its sources, and not to what it ships.
  delete options.outDir;
  return {
    ...options,
    rootDir: root,
    checkJs: true,
    declaration: false,
    noEmit: true,
    skipLibCheck: false,
  };
}

/**
 * A program of the built typings, and of files that exist only in memory.
 * @param {string} root
 * @param {Map<string, string>} [unsaved] Text by absolute path.
 */
export function createProgram(root, unsaved = new Map()) {
  const options = compilerOptions(root);
  const host = ts.createCompilerHost(options);
  host.getCurrentDirectory = () => root;
  host.readFile = (file) => unsaved.get(resolve(file)) ?? ts.sys.readFile(file);
  host.fileExists = (file) => unsaved.has(resolve(file)) || ts.sys.fileExists(file);
  delete host.directoryExists;
  const typings = entryPoints(root).map(({ typings }) => typings);
  return ts.createProgram([...typings, ...unsaved.keys()], options, host);
}

/**
 * Each entry point's exports, by name.
 * @param {string} root
 * @param {ts.Program} program
 */
export function exportsOf(root, program) {
  const checker = program.getTypeChecker();
  return entryPoints(root).map(({ specifier, typings }) => {
    const file = program.getSourceFile(typings);
    const module = file && checker.getSymbolAtLocation(file);
    if (module === undefined) throw new Error(`${specifier} has no typings at ${typings}`);
    return { specifier, module, symbols: checker.getExportsOfModule(module) };
  });
}

/**
 * A node and all that is below it.
 * @param {ts.Node} node
 */
export function descendants(node, found = /** @type {ts.Node[]} */ ([])) {
  found.push(node);
  node.forEachChild((child) => void descendants(child, found));
  return found;
}

/**
 * A file's syntax and type errors.
 * @param {ts.Program} program
 * @param {ts.SourceFile} file
 */
export function errorsIn(program, file) {
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start = 0, code, messageText }) => ({
      at: start,
      code,
      message: ts.flattenDiagnosticMessageText(messageText, '\n  '),
    }),
  );
}

/**
 * @param {ts.SourceFile} file
 * @param {number} position
 */
export const lineOf = (file, position) => file.getLineAndCharacterOfPosition(position).line + 1;

/**
 * A path from the root, with forward slashes.
 * @param {string} root
 * @param {string} path
 */
export const nameOf = (root, path) => relative(root, path).replaceAll(sep, '/');
