// Asks servers about their commands. Summaries, histories and notes are prose, and are not kept.

import { Failure } from '../steps/failure.js';

/**
 * @typedef {object} Grammar One argument of a command, as `COMMAND DOCS` describes it.
 * @property {string} name
 * @property {string} type
 * @property {string | undefined} [token] The keyword that goes before it, or that it is.
 * @property {boolean} [optional]
 * @property {boolean} [multiple]
 * @property {boolean} [repeatsToken]
 * @property {Grammar[]} parts
 *
 * @typedef {object} Surveyed
 * @property {string} name In upper case, with a space before a subcommand.
 * @property {number} arity
 * @property {string[]} flags
 * @property {object[]} keys
 * @property {Grammar[]} grammar
 * @property {boolean} deprecated
 * @property {string[]} servers Those that have it.
 */

/** @param {string[]} urls */
export async function survey(urls) {
  const { Redis } = await import(new URL('../../dist/redis/index.js', import.meta.url).href);
  /** @type {Map<string, Surveyed>} */
  const commands = new Map();
  const servers = [];
  for (const url of urls) {
    const redis = new Redis(url, { reconnect: false });
    try {
      const server = nameOf(await redis.call('INFO', 'server'));
      const docs = await redis.call('COMMAND', 'DOCS');
      if (Array.isArray(docs)) throw new Failure(`${server} must speak RESP3`);
      servers.push(server);
      for (const command of describe(await redis.call('COMMAND', 'INFO'), docs)) {
        if (!commands.has(command.name)) commands.set(command.name, command);
        commands.get(command.name)?.servers.push(server);
      }
    } finally {
      await redis.close();
    }
  }
  return { servers, commands: [...commands.values()].sort((a, b) => (a.name < b.name ? -1 : 1)) };
}

/** @param {string} info */
function nameOf(info) {
  const valkey = /^valkey_version:(\d+\.\d+)/m.exec(info);
  return valkey ? `Valkey ${valkey[1]}` : `Redis ${/^redis_version:(\d+\.\d+)/m.exec(info)?.[1]}`;
}

/**
 * @param {any[]} infos
 * @param {Record<string, any>} docs
 * @returns {Generator<Surveyed>}
 */
function* describe(infos, docs) {
  for (const [name, arity, flags, , , , , , keySpecs, subcommands] of infos) {
    const doc = docs[name];
    yield* describe(subcommands, doc.subcommands);
    // Most commands that have subcommands are nothing by themselves.
    if (subcommands.length > 0 && arity !== -1) continue;
    yield {
      name: name.toUpperCase().replace('|', ' '),
      arity,
      flags: flags.toSorted(),
      keys: keySpecs.map(keyRule),
      grammar: (doc.arguments ?? []).map(grammarOf),
      deprecated: doc.doc_flags?.includes('deprecated') ?? false,
      servers: [],
    };
  }
}

/** @param {any} spec */
function keyRule({ begin_search: begin, find_keys: find }) {
  if (begin.type === 'unknown' || find.type === 'unknown') return { unknown: true };
  const { index, keyword, startfrom } = begin.spec;
  const start = begin.type === 'index' ? { at: index } : { at: startfrom, after: keyword };
  const { lastkey, keystep, limit, keynumidx, firstkey } = find.spec;
  return {
    ...start,
    ...(find.type === 'keynum' && { countAt: keynumidx, first: firstkey }),
    ...(lastkey && { last: lastkey }),
    ...(keystep > 1 && { step: keystep }),
    ...(limit > 1 && { share: limit }),
  };
}

/**
 * @param {any} argument
 * @returns {Grammar}
 */
function grammarOf({ name, type, token, flags = [], arguments: parts = [] }) {
  return {
    name,
    type,
    token,
    optional: flags.includes('optional'),
    multiple: flags.includes('multiple'),
    repeatsToken: flags.includes('multiple_token'),
    parts: parts.map(grammarOf),
  };
}
