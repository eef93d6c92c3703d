import Slugger from 'github-slugger';
import { existsSync, readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { unescape } from 'node:querystring';
import { readPage, readPages } from './pages.js';

/** @import { Page } from './pages.js' */

/**
 * Finds relative links that lead nowhere, and pages and examples that their index leaves out.
 * @param {string} root
 */
export function checkLinks(root) {
  const pages = readPages(root);
  const links = pages.flatMap(linksOf);
  const problems = links.flatMap(({ page, line, href, target, anchor }) => {
    if (!exists(root, target)) return `${page}:${line}: ${href} does not exist`;
    if (!anchor || !target.endsWith('.md')) return [];
    if (anchorsOf(readPage(root, target)).includes(anchor)) return [];
    return `${page}:${line}: ${target} has no heading #${anchor}`;
  });

  /** @type {(index: string, paths: string[]) => string[]} */
  const unlisted = (index, paths) => {
    const listed = links.filter(({ page }) => page === index).map(({ target }) => `${target}/`);
    return paths
      .filter((path) => !listed.some((target) => target.startsWith(`${path}/`)))
      .map((path) => `${index}: has no link to ${path}`);
  };
  const docs = pages.map(({ name }) => name).filter((name) => name.startsWith('docs/'));
  const examples = readdirSync(join(root, 'examples'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => `examples/${name}`);
  return [...problems, ...unlisted('README.md', docs), ...unlisted('examples/README.md', examples)];
}

/**
 * Letter case counts on every system, since it does where the pages are read.
 * @param {string} root
 * @param {string} path
 * @returns {boolean}
 */
function exists(root, path) {
  if (path === '.') return true;
  const folder = posix.dirname(path);
  if (!existsSync(join(root, path)) || !exists(root, folder)) return false;
  return readdirSync(join(root, folder)).includes(posix.basename(path));
}

/** @param {Page} page */
function linksOf({ name, tokens }) {
  const links = [];
  let line = 1;
  for (const token of tokens.flatMap((block) => [block, ...(block.children ?? [])])) {
    // Only blocks have a position: what is in a paragraph or in a table's row counts on from it.
    if (token.map) line = token.map[0] + 1;
    if (token.type.endsWith('break')) line++;
    for (const href of addressesIn(token)) {
      if (/^([a-z][a-z\d+.-]*:|\/\/)/i.test(href)) continue;
      const [path, anchor] = unescape(href).split('#');
      const target = path ? posix.join(posix.dirname(name), path).replace(/\/$/, '') : name;
      links.push({ page: name, line, href, target, anchor });
    }
  }
  return links;
}

/** @param {Page['tokens'][number]} token */
function addressesIn(token) {
  if (token.type.startsWith('html_')) {
    return token.content.match(/(?<=\s(?:href|src|srcset)=")[^"]+/g) ?? [];
  }
  return ['href', 'src'].flatMap((attribute) => token.attrGet(attribute) ?? []);
}

/** @param {Page} page */
function anchorsOf({ tokens }) {
  const slugger = new Slugger();
  return tokens
    .filter((_, index) => tokens[index - 1]?.type === 'heading_open')
    .map(({ children }) => slugger.slug((children ?? []).map(({ content }) => content).join('')));
}
