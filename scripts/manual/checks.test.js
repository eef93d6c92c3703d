// Each check is shown a small project that is sound, and then the same with faults in it.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { checkApi, updateApi } from './api.js';
import { checkBlocks } from './blocks.js';
import { checkImports } from './imports.js';
import { checkLinks } from './links.js';
import { writeReference } from './reference.js';

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'millrace-manual-')));
after(() => rmSync(scratch, { recursive: true }));

const TYPINGS = `
/** Limits. */
interface Options {
  limit?: number;
}
/** Waits. */
export declare function sleep(ms: number, options?: Options): Promise<void>;
/** A connection. */
export declare class Socket {
  /** Closes it. */
  close(): void;
}
export {};`;

const SOUND = {
  'package.json': JSON.stringify({
    name: 'millrace',
    type: 'module',
    exports: { '.': { types: './dist/index.d.ts' } },
  }),
  'tsconfig.json': JSON.stringify({
    compilerOptions: { strict: true, module: 'nodenext', lib: ['es2020'], types: [] },
  }),
  'dist/index.d.ts': TYPINGS,
  'README.md': '[A page](docs/page.md#the-sleep-call)',
  'docs/page.md': '# The `sleep` call',
  'scripts/manual/front-page.md': '',
  'examples/README.md': '[One](one/main.ts)',
  'examples/one/main.ts': "import 'millrace';",
};

/** @param {Record<string, string | Buffer>} [changes] */
function project(changes = {}, root = mkdtempSync(join(scratch, 'project-'))) {
  for (const [name, text] of Object.entries({ ...SOUND, ...changes })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return root;
}

/** @type {(problems: string[], patterns: RegExp[]) => void} */
function assertProblems(problems, patterns) {
  assert.equal(problems.length, patterns.length, problems.join('\n'));
  patterns.forEach((pattern, index) => assert.match(problems[index] ?? '', pattern));
}

/** @type {(code: string, language?: string) => string} */
const block = (code, language = 'ts') => `\`\`\`${language}\n${code}\n\`\`\`\n`;

test('a link needs its file and its heading, and an index needs every entry', () => {
  assertProblems(checkLinks(project()), []);
  const faults = {
    'docs/new.md': 'One\n[two](Page.md)\n\n| a |\n| - |\n| [b](page.md#no) |\n\n<img src="c.svg">',
    'examples/on/main.ts': '',
  };
  assertProblems(checkLinks(project(faults)), [
    /^docs\/new.md:2: Page.md does not exist/,
    /^docs\/new.md:6: docs\/page.md has no heading #no/,
    /^docs\/new.md:8: c.svg does not exist/,
    /^README.md: has no link to docs\/new.md/,
    /^examples\/README.md: has no link to examples\/on$/,
  ]);
});

test('a block is checked against the package and its own page, and cannot opt out', () => {
  const context = '\n<!-- context\ndeclare const socket: Socket, ms: number;\n-->\n';
  const mistyped = `Text\n\n${block("await sleep('1');")}`;
  const pages = {
    'README.md':
      block("socket.close();\nconst ms = '1';\nawait sleep(ms.length);") +
      block('// jobs.ts\nexport const one = 1;') +
      block("import { one } from './jobs.js';\none.toFixed(ms);") +
      context,
    'docs/a.md': mistyped,
    'docs/b.md': block('socket.close();'),
    'docs/c.md': block("import { Socket } from 'millrace';\nawait sleep(1);"),
    'docs/d.md': block("// @ts-ignore\nsleep('1');"),
    'docs/e.md': block("const value = JSON.parse('1');"),
    'docs/f.md': '<!-- context\ndeclare const list: any[];\n-->',
    'docs/g.md': block('sleep();', ''),
    'docs/h.md': block('sleep();', 'js'),
    'docs/i.md': block('if (true) {'),
    'docs/j.md': Buffer.from(`\ufeff${mistyped.replaceAll('\n', '\r\n')}`, 'utf16le'),
  };
  assertProblems(checkBlocks(project(pages)), [
    /^docs\/g.md:1: mark the block/,
    /^docs\/a.md:4: Argument of type 'string'/,
    /^docs\/b.md:2: Cannot find name 'socket'/,
    /^docs\/c.md:3: Cannot find name 'sleep'/,
    /^docs\/d.md:2: @ts-ignore/,
    /^docs\/e.md:2: .* the type any/,
    /^docs\/f.md:2: .* the type any/,
    /^docs\/h.md:2: Expected 1-2 arguments/,
    /^docs\/i.md:2: '}' expected/,
    /^docs\/j.md:4: Argument of type 'string'/,
  ]);
});

test('the report follows signatures, and not comments, private members or files', () => {
  const root = project();
  assertProblems(updateApi(root), []);
  /** @param {string} text */
  const withTypings = (text, index = "export * from './moved.js';") =>
    checkApi(project({ 'dist/moved.d.ts': text, 'dist/index.d.ts': index }, root)).join('\n');
  assert.equal(withTypings(TYPINGS.replace('/** Closes it. */', 'private fd;')), '');
  assert.match(withTypings(TYPINGS.replace('limit?', 'limit')), /^- Options: limit\?: number;$/m);
  assert.match(withTypings(TYPINGS.replace('ms: number', 'ms: any')), /sleep has any in its type/);
  assert.match(withTypings(TYPINGS.replace('void;', 'Gone;')), /Cannot find name 'Gone'/);
  const typeOnly = "export { sleep, type Socket } from './moved.js';";
  assert.match(withTypings(TYPINGS, typeOnly), /^\+ export type \{ Socket \};$/m);
});

test('imports point one way, and only src/native reaches the addon', () => {
  const sources = {
    'src/redis/channel/a.ts': "import '../pool/b.js';\nimport '../../io/b.js';\nimport 'node:os';",
    'src/native/a.ts': "import type * as Addon from '../../index.js';",
    'src/io/a.ts': "import 'node:os';\nexport type { A } from '../net/a.js';",
    'src/net/a.ts': "createRequire(import.meta.url)('../../index.js');",
    'src/net/b.ts': "import { addon } from '../native/addon.js';",
    'src/task/a.ts': "await import('left-pad');\ntype A = import('../index.js').A;",
    'src/utils/a.ts': '',
    'examples/one/main.ts': "import 'millrace';\nimport '../../dist/index.js';",
  };
  assertProblems(checkImports(project(sources)), [
    /^src\/io\/a.ts:2: src\/io may not import src\/net/,
    /^src\/net\/a.ts:1: imports index.js, which only src\/native may/,
    /^src\/net\/b.ts:1: calls the addon/,
    /^src\/task\/a.ts:1: imports left-pad/,
    /^src\/task\/a.ts:2: src\/task may not import src\/index.ts/,
    /^src\/utils\/a.ts: give its folder a place/,
    /^examples\/one\/main.ts:2: .* not the public API/,
  ]);
});

test('the reference needs a comment on each export, and a target for each link', async () => {
  const typings = `${TYPINGS.replace('Waits.', 'See {@link nap}.')}\nexport declare const bare: 1;`;
  const problems = await writeReference(project({ 'dist/index.d.ts': typings }));
  assertProblems(problems.toSorted(), [/link to "nap"/, /bare .* does not have any documentation/]);
});
