// The public API as text. It is in the order of names and mentions no file, so that only a change
// which a user can see changes it.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { readText } from './pages.js';
import { createProgram, descendants, errorsIn, exportsOf, lineOf, nameOf } from './program.js';

const REPORT = 'docs/api-report.txt';
const HEADER = '// The public API. Written by `npm run api`, and compared by `npm run docs`.';
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/**
 * Finds faults in the built typings, and how they differ from the committed report.
 * @param {string} root
 */
export function checkApi(root) {
  const { report, problems } = survey(root);
  const path = join(root, REPORT);
  const committed = existsSync(path) ? readText(path) : '';
  if (committed.trimEnd() === report.trimEnd()) return problems;
  return [
    ...problems,
    `${REPORT}: the public API has changed. A line marked - may break its users.`,
    ...linesOnlyIn(committed, report).map((line) => `- ${line}`),
    ...linesOnlyIn(report, committed).map((line) => `+ ${line}`),
    'If that is meant, run "npm run api" and commit the report.',
  ];
}

/**
 * Writes the report, and gives the faults in the built typings.
 * @param {string} root
 */
export function updateApi(root) {
  const { report, problems } = survey(root);
  writeFileSync(join(root, REPORT), report);
  return problems;
}

/** @param {string} root */
function survey(root) {
  const program = createProgram(root);
  const checker = program.getTypeChecker();
  /** @param {ts.Symbol} symbol */
  const original = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  /** @param {ts.SourceFile} file */
  const isBuilt = (file) => nameOf(root, file.fileName).startsWith('dist/');
  /** @type {(file: ts.SourceFile, at: number) => string} */
  const place = (file, at) => `${nameOf(root, file.fileName)}:${lineOf(file, at)}`;

  // A name that `@internal` has stripped is an error here, and silently `any` for a user.
  const problems = program
    .getSourceFiles()
    .filter(isBuilt)
    .flatMap((file) => errorsIn(program, file).map((e) => `${place(file, e.at)}: ${e.message}`));

  /** @type {Set<ts.Symbol>} */
  const reached = new Set();
  const sections = exportsOf(root, program).map(({ specifier, module, symbols }) => {
    const values = checker.getTypeOfSymbol(module).getProperties();
    const entries = symbols.toSorted(byName).map((symbol) => {
      const target = original(symbol);
      const isValue = values.some(({ name }) => name === symbol.name);
      const names = [...new Set([target.name, symbol.name])].join(' as ');
      const alias = `export ${isValue ? '' : 'type '}{ ${names} };`;
      if (reached.has(target)) return alias;
      reached.add(target);
      const hidesValue = !isValue && (target.flags & ts.SymbolFlags.Value) !== 0;
      if (target.name === symbol.name && !hidesValue) return print(target, 'export ');
      return `${print(target, '')}\n${alias}`;
    });
    return [`// ${specifier}`, ...entries];
  });

  // The set grows as it is walked, until it holds all that the exports mention.
  const exported = reached.size;
  for (const symbol of reached) {
    for (const node of declarationsOf(symbol).flatMap((declaration) => descendants(declaration))) {
      const file = node.getSourceFile();
      if (node.kind === ts.SyntaxKind.AnyKeyword) {
        problems.push(`${place(file, node.getStart())}: ${symbol.name} has any in its type`);
      }
      const mentioned = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
      if (!mentioned) continue;
      const home = declarationsOf(original(mentioned))[0]?.getSourceFile();
      if (home && isBuilt(home)) reached.add(original(mentioned));
      else if (home && nameOf(root, home.fileName) === 'index.d.ts') {
        problems.push(`${place(file, node.getStart())}: ${symbol.name} exposes the addon's types`);
      }
    }
  }
  const unnamed = [...reached].slice(exported).toSorted(byName);
  sections.push(['// Not exported, but part of the above', ...unnamed.map((s) => print(s, ''))]);
  return { report: `${[HEADER, ...sections.flat()].join('\n\n')}\n`, problems };
}

/** @type {(a: ts.Symbol, b: ts.Symbol) => number} */
const byName = (a, b) => Number(a.name > b.name) - Number(a.name < b.name);

/**
 * Those at the top level of a file: a member or a parameter has none.
 * @param {ts.Symbol} symbol
 */
function declarationsOf(symbol) {
  return (symbol.declarations ?? []).filter(
    (node) => ts.isVariableDeclaration(node) || (node.parent && ts.isSourceFile(node.parent)),
  );
}

/**
 * @param {ts.Symbol} symbol
 * @param {string} prefix
 */
function print(symbol, prefix) {
  return declarationsOf(symbol)
    .map((node) => {
      for (const tuple of descendants(node).filter(ts.isTupleTypeNode)) {
        ts.setEmitFlags(tuple, ts.EmitFlags.SingleLine);
      }
      const text = printer
        .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
        .replace(/^(export )?(declare )?/, '')
        .replace(/import\(["']\.[^)]*\)\./g, '')
        .replace(/\n +private (?!constructor).*/g, '');
      return prefix + (ts.isVariableDeclaration(node) ? `const ${text};` : text);
    })
    .join('\n');
}

/**
 * The lines of one report that the other lacks, each member's with the name that it belongs to.
 * @param {string} report
 * @param {string} other
 */
function linesOnlyIn(report, other) {
  /** @param {string} text */
  const labelled = (text) =>
    text.split('\n\n').flatMap((entry) => {
      const owner = /^(?:export )?(?:abstract )?\w+ (\w+)/.exec(entry)?.[1];
      return entry.split('\n').map((line) => line.replace(/^ +/, `${owner}: `));
    });
  const known = new Set(labelled(other));
  return labelled(report).filter((line) => !known.has(line) && /\w/.test(line));
}
