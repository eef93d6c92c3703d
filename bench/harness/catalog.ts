import { readdirSync } from 'node:fs';
import type { Row } from './row.js';

const folder = new URL('../rows/', import.meta.url);

/** The order in which rows are run and shown. One that is not named here comes last. */
const SECTIONS = Object.entries({
  Redis: 'get1 get64 get512 set512 hash100 list1000 get64k pubsub cluster jobs',
  'Redis, everyday traffic': 'unicode json binary mixed tls timeouts latency',
  Sockets: 'echo service',
  Tasks: 'fanout race channel',
  Threads: 'job1 job64 number object bytes scaling',
}).flatMap(([section, rows]) => rows.split(' ').map((row) => ({ row, section })));

export function sectionOf(name: string): string {
  return SECTIONS.find(({ row }) => row === name)?.section ?? 'Other';
}

export function rowNames(): string[] {
  const present = readdirSync(folder).map((file) => file.replace(/\.js$/, ''));
  const listed = SECTIONS.map(({ row }) => row).filter((row) => present.includes(row));
  return [...new Set([...listed, ...present])];
}

export async function loadRow(name: string): Promise<Row> {
  const module: { default: Row } = await import(new URL(`${name}.js`, folder).href);
  return module.default;
}
