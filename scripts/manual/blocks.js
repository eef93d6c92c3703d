// Type-checks the pages' code blocks. CONTRIBUTING.md says what a block can see.
import { join } from 'node:path';
import ts from 'typescript';
import { readPages } from './pages.js';
import { createProgram, descendants, errorsIn, exportsOf, lineOf } from './program.js';

/**
 * A block, or a page's context, as a module whose lines are numbered as in the page.
 * @typedef {{ page: string, path: string, text: string }} Unit
 * @typedef {Map<string, string>} Names The module that each name is imported from.
 */

/** @type {Record<string, string>} */
const EXTENSIONS = { ts: 'ts', typescript: 'ts', js: 'js', javascript: 'js', cjs: 'cjs' };
const NOT_CODE = ['sh', 'text', 'json', 'jsonc', 'toml', 'yaml', 'dockerfile', 'mermaid'];
const CONTEXT = /^\s*<!--\s*context\b([^]*?)-->/;
const FILE_NAME = /^\/\/ ([\w-]+\.[cm]?[jt]s)\b/;
const IGNORE_MARKER = /@ts-(ignore|expect-error|nocheck)/g;
/** That a type is passed on without the word `type`, which the added lines do not know to write. */
const TYPE_ONLY_CODES = [1205, 1448, 1484, 1485];

/**
 * Finds type errors in code blocks, and whatever would keep a block from being checked.
 * @param {string} root
 */
export function checkBlocks(root) {
  /** @type {Names} */
  const api = new Map();
  for (const { specifier, symbols } of exportsOf(root, createProgram(root))) {
    for (const { name } of symbols) api.set(name, specifier);
  }

  const problems = [];
  const units = [];
  const sources = new Map();
  for (const page of readPages(root)) {
    const { context, blocks, refused } = unitsOf(root, page);
    problems.push(...refused);
    units.push(context, ...blocks);
    const given = [...declaredIn(parse(context))];
    sources.set(context.path, `${withImports(context, api)}\nexport { ${given.join(', ')} };`);
    /** @type {Names} */
    const local = new Map(given.map((name) => [name, './context.js']));
    for (const block of blocks) {
      const whole = ts.preProcessFile(block.text, true, true).importedFiles.length > 0;
      sources.set(block.path, withImports(block, whole ? local : new Map([...api, ...local])));
    }
  }

  const program = createProgram(root, sources);
  return [...problems, ...units.flatMap((unit) => faultsOf(program, unit))];
}

/**
 * @param {string} root
 * @param {import('./pages.js').Page} page
 */
function unitsOf(root, { name: page, tokens }) {
  // Inside the package, so that its own name resolves. Nothing is written there.
  const folder = join(root, '.cache', 'blocks', page);
  const context = { page, path: join(folder, 'context.ts'), text: '' };
  /** @type {Unit[]} */
  const blocks = [];
  const refused = [];
  for (const { type, info, content, map } of tokens) {
    const line = (map?.[0] ?? 0) + 1;
    const declarations = type === 'html_block' ? CONTEXT.exec(content)?.[1] : undefined;
    if (declarations) {
      context.text += '\n'.repeat(line - context.text.split('\n').length) + declarations;
    }
    const language = info.trim().toLowerCase().split(/\s/)[0] ?? '';
    if ((type !== 'fence' && type !== 'code_block') || NOT_CODE.includes(language)) continue;
    if (!Object.hasOwn(EXTENSIONS, language)) {
      const known = [...Object.keys(EXTENSIONS), ...NOT_CODE].join(', ');
      refused.push(`${page}:${line}: mark the block as one of ${known}`);
      continue;
    }
    const file = FILE_NAME.exec(content)?.[1] ?? `${line}.${EXTENSIONS[language]}`;
    const path = join(folder, file);
    if ([context, ...blocks].some((unit) => unit.path === path)) {
      refused.push(`${page}:${line}: the name ${file} is taken`);
    } else {
      // A shebang is allowed on the first line only.
      blocks.push({ page, path, text: '\n'.repeat(line) + content.replace(/^#!/, '//') });
    }
  }
  return { context, blocks, refused };
}

/** @param {Unit} unit */
const parse = ({ path, text }) => ts.createSourceFile(path, text, ts.ScriptTarget.Latest);

/**
 * The names that a file declares or imports at its top level.
 * @param {ts.SourceFile} file
 */
function declaredIn(file) {
  /** @type {Set<string>} */
  const names = new Set();
  /** @param {ts.Node} node */
  const visit = (node) => {
    const { name } = /** @type {ts.NamedDeclaration} */ (node);
    if (name && ts.isIdentifier(name)) names.add(name.text);
    else if (name) name.forEachChild(visit);
    if (ts.isVariableStatement(node)) node.declarationList.declarations.forEach(visit);
    if (ts.isImportDeclaration(node) && node.importClause) visit(node.importClause);
    if (ts.isImportClause(node) && node.namedBindings) visit(node.namedBindings);
    if (ts.isNamedImports(node)) node.elements.forEach(visit);
  };
  file.statements.forEach(visit);
  return names;
}

/**
 * The text, followed by an import of each of those names that it uses and does not declare.
 * @param {Unit} unit
 * @param {Names} names
 */
function withImports(unit, names) {
  if (/\.c[jt]s$/.test(unit.path)) return unit.text;
  const file = parse(unit);
  const declared = declaredIn(file);
  const used = new Set(
    descendants(file).flatMap((node) => (ts.isIdentifier(node) ? node.text : [])),
  );
  const imports = [...names]
    .filter(([name]) => used.has(name) && !declared.has(name))
    .map(([name, from]) => `import { ${name} } from '${from}';`);
  return `${unit.text}\n${imports.join(' ')}`;
}

/**
 * @param {ts.Program} program
 * @param {Unit} unit
 */
function faultsOf(program, { page, path, text }) {
  const file = /** @type {ts.SourceFile} */ (program.getSourceFile(path));
  const errors = errorsIn(program, file).filter(
    ({ at, code }) => at < text.length || !TYPE_ONLY_CODES.includes(code),
  );
  const markers = [...text.matchAll(IGNORE_MARKER)].map(({ 0: marker, index }) => ({
    at: index,
    message: `${marker} turns the check off`,
  }));
  // After an error, much is `any` that would not otherwise be.
  const faults = [...markers, ...(errors.length > 0 ? errors : untyped(program, file))];
  const end = text.trimEnd().length;
  return faults.map(({ at, message }) => `${page}:${lineOf(file, Math.min(at, end))}: ${message}`);
}

/**
 * Where `any` is written, given a name, called or looked into.
 * @param {ts.Program} program
 * @param {ts.SourceFile} file
 */
function untyped(program, file) {
  const checker = program.getTypeChecker();
  /** @param {ts.Node} node */
  const isAny = (node) => (checker.getTypeAtLocation(node).flags & ts.TypeFlags.Any) !== 0;
  /** @param {ts.Node} node */
  const escapes = (node) => {
    if (ts.isVariableDeclaration(node) || ts.isParameter(node) || ts.isBindingElement(node)) {
      return ts.isIdentifier(node.name) && isAny(node.name);
    }
    if (ts.isCallExpression(node))
      return ts.isIdentifier(node.expression) && isAny(node.expression);
    if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
      return isAny(node.expression);
    }
    return node.kind === ts.SyntaxKind.AnyKeyword;
  };
  return descendants(file)
    .filter(escapes)
    .map((node) => ({
      at: node.getStart(file),
      message: `"${node.getText(file)}" goes unchecked, through the type any`,
    }));
}
