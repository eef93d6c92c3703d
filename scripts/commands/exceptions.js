// The commands whose methods do not simply follow from the servers' grammar.

/** @import { Grammar, Surveyed } from './survey.js' */

/** They would change the shared connection. A test holds this list to src/redis/lookup.ts. */
const REFUSED = `ASKING, AUTH, CLIENT CACHING, CLIENT CAPA, CLIENT IMPORT-SOURCE, CLIENT NO-EVICT,
  CLIENT NO-TOUCH, CLIENT REPLY, CLIENT SETNAME, CLIENT TRACKING, CLUSTER SYNCSLOTS, DISCARD, EXEC,
  HELLO, MONITOR, MULTI, PSUBSCRIBE, PSYNC, PUNSUBSCRIBE, QUIT, READONLY, READWRITE, REPLCONF, RESET,
  SCRIPT DEBUG, SELECT, SSUBSCRIBE, SUBSCRIBE, SUNSUBSCRIBE, SYNC, UNSUBSCRIBE, UNWATCH, WATCH`;

/** Their methods are written out in src/redis/commands. */
const WRITTEN_OUT = 'BITFIELD, BITFIELD_RO, XADD, XREAD, XREADGROUP, XTRIM, ZADD';

const LEFT_OUT = new Set(`${REFUSED}, ${WRITTEN_OUT}`.split(/,\s+/));

/** @type {(name: string, traits?: Partial<Grammar>) => Grammar} */
const value = (name, traits) => ({ name, type: 'string', parts: [], ...traits });

/** @type {Record<string, (grammar: Grammar[]) => Grammar[]>} */
const MENDS = {
  'ACL LOG': () => [value('count', { type: 'integer', optional: true })],
  // The old form, a bare address, is the same as the ADDR filter.
  'CLIENT KILL': ([forms]) => forms?.parts.at(-1)?.parts ?? [],
  'CLUSTER REPLICATE': () => [value('node-id', { multiple: true })],
  DEBUG: () => [value('subcommand'), value('arg', { optional: true, multiple: true })],
  REPLICAOF: () => [value('host'), value('port')],
  SLAVEOF: () => [value('host'), value('port')],
};

/**
 * The commands that get a generated method, each with the grammar that it is to follow.
 * @param {Surveyed[]} commands
 */
export function withMethods(commands) {
  return commands
    .filter(({ name }) => !LEFT_OUT.has(name))
    .flatMap((command) => {
      const mended = {
        ...command,
        grammar: MENDS[command.name]?.(command.grammar) ?? command.grammar,
      };
      // The two forms of ACL LOG share neither arguments nor a reply.
      if (command.name !== 'ACL LOG') return [mended];
      return [mended, { ...command, name: 'ACL LOG RESET', grammar: [] }];
    });
}
