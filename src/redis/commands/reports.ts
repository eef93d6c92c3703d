// Conversions of what servers say about themselves. RESP2 sends a map as a list, so each names
// the places where maps and doubles are found. Fields keep the server's own names.
import { double, each, entries, entry, fromItems, object, plain } from './conversions.js';
import type { Conversion } from './conversions.js';

function mapOf(other: Conversion, known: Record<string, Conversion> = {}): Conversion {
  return (reply) => {
    if (reply === null) return null;
    const fields = Object.entries(object(reply) as object).map(([name, value]) => {
      return [name, (Object.hasOwn(known, name) ? known[name]! : other)(value)];
    });
    return Object.fromEntries(fields);
  };
}

const reportWith = (known: Record<string, Conversion>) => mapOf(plain, known);

export const report = mapOf(plain);
export const reportList = each(report);

const groups = each(reportWith({ consumers: reportList }));

export const streamInfo = reportWith({
  'first-entry': entry,
  'last-entry': entry,
  entries,
  groups: (reply) => (Array.isArray(reply) ? groups(reply) : reply),
});

export const loggedCommands = each((reply) => {
  const [id, time, amount, args, address, client] = plain(reply) as unknown[];
  return { id, time, amount, args, address, client };
});

export const histograms = mapOf(reportWith({ histogram_usec: report }));

export const memoryStats = mapOf((value) =>
  typeof value === 'object' && !Buffer.isBuffer(value) ? report(value) : double(value),
);

export const aclUser = reportWith({ selectors: reportList });
export const aclDenials = each(reportWith({ 'age-seconds': double }));

export const libraries = each(reportWith({ functions: reportList }));
export const functionStats = reportWith({ running_script: report, engines: mapOf(report) });

const search = reportWith({ spec: report });
const keySpecs = each(reportWith({ begin_search: search, find_keys: search }));

export const commandInfos: Conversion = each(
  fromItems((items) => {
    const [name, arity, flags, firstKey, lastKey, step, categories = [], tips = []] = items
      .slice(0, 8)
      .map(plain);
    const more = { keySpecs: keySpecs(items[8] ?? []), subcommands: commandInfos(items[9] ?? []) };
    return { name, arity, flags, firstKey, lastKey, step, categories, tips, ...more };
  }),
);

const argumentDocs: Conversion = each(reportWith({ arguments: (reply) => argumentDocs(reply) }));

export const commandDocs: Conversion = mapOf(
  reportWith({ arguments: argumentDocs, subcommands: (reply) => commandDocs(reply) }),
);

export const shards = each(reportWith({ nodes: reportList }));

const slotNode = fromItems(([host, port, id, details = []]) => ({
  host: plain(host),
  port,
  id: plain(id),
  details: report(details),
}));

export const slotRanges = each(
  fromItems(([start, end, primary, ...replicas]) => ({
    start,
    end,
    primary: slotNode(primary),
    replicas: replicas.map(slotNode),
  })),
);

export const slotStats = each(fromItems(([slot, stats]) => [slot, report(stats)]));
