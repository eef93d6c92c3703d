// The files that hold the project's figures, and the record from which they are written.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { chart } from './chart.js';
import { withTables } from './page.js';
import { arrange, type Result } from './result.js';

const root = new URL('../../../', import.meta.url);
const record = new URL('.cache/bench.json', root);
const PAGE = 'docs/performance.md';
const CHART = 'docs/performance.svg';

export function readRecord(): Result[] {
  return existsSync(record) ? JSON.parse(readFileSync(record, 'utf8')) : [];
}

export function writeRecord(results: Result[]): void {
  mkdirSync(new URL('.', record), { recursive: true });
  writeFileSync(record, JSON.stringify(results));
}

/** Writes the chart and the page's tables, or neither, and gives the files' names. */
export async function publish(results: Result[], rows: string[]): Promise<string[]> {
  const { format, resolveConfig } = await import('prettier');
  const series = arrange(results, rows);
  const filepath = fileURLToPath(new URL(PAGE, root));
  const style = { ...(await resolveConfig(filepath)), filepath };
  const page = await format(withTables(readFileSync(filepath, 'utf8'), series), style);
  writeFileSync(new URL(CHART, root), chart(series));
  writeFileSync(filepath, page);
  return [PAGE, CHART];
}
