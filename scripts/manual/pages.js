import MarkdownIt from 'markdown-it';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { listFiles } from '../steps/files.js';

/**
 * @typedef {object} Page
 * @property {string} name Its path from the root, with forward slashes.
 * @property {ReturnType<MarkdownIt['parse']>} tokens
 */

const markdown = new MarkdownIt({ html: true });

/**
 * A text file as an editor shows it, whatever its byte-order mark and line endings.
 * @param {string} path
 */
export function readText(path) {
  const bytes = readFileSync(path);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}

/**
 * The files below a folder whose names match, as paths from the root with forward slashes.
 * @param {string} root
 * @param {string} folder
 * @param {RegExp} pattern
 */
export function filesIn(root, folder, pattern) {
  if (!existsSync(join(root, folder))) return [];
  return listFiles(join(root, folder))
    .filter((file) => pattern.test(file))
    .map((file) => [folder, ...file.split(sep)].join('/'));
}

/**
 * @param {string} root
 * @param {string} name
 * @returns {Page}
 */
export function readPage(root, name) {
  return { name, tokens: markdown.parse(readText(join(root, name)), {}) };
}

/**
 * The Markdown at the root, in docs/ and in examples/.
 * @param {string} root
 */
export function readPages(root) {
  const top = readdirSync(root).filter((name) => name.endsWith('.md'));
  const below = ['docs', 'examples'].flatMap((folder) => filesIn(root, folder, /\.md$/));
  return [...top.toSorted(), ...below].map((name) => readPage(root, name));
}
