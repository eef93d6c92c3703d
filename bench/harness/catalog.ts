import { readdirSync } from 'node:fs';
import type { Row } from './row.js';

const folder = new URL('../rows/', import.meta.url);

export function rowNames(): string[] {
  return readdirSync(folder)
    .map((file) => file.replace(/\.js$/, ''))
    .toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

export async function loadRow(name: string): Promise<Row> {
  const module: { default: Row } = await import(new URL(`${name}.js`, folder).href);
  return module.default;
}
