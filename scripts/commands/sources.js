// The text of the three generated files.

import { readFileSync } from 'node:fs';
import { withMethods } from './exceptions.js';
import { overloadsOf } from './overloads.js';
import { objectType, piecesOf } from './pieces.js';
import { repliesOf } from './replies.js';

/** @import { Grammar, Surveyed } from './survey.js' */

/** @param {string} name */
const methodOf = (name) => name.toLowerCase().replace(/[ -]/g, '_');

/** @param {Surveyed[]} commands */
export function factsSource(commands) {
  const rows = commands.map(({ name, arity, flags, keys }) => {
    return `'${name}': ${JSON.stringify([arity, flags.join(' '), ...keys])},`;
  });
  return `import type { Facts } from '../commands/facts.js';

    export const FACTS: Readonly<Record<string, Facts>> = {\n${rows.join('\n')}\n};`;
}

/** @param {Surveyed[]} commands */
export function plansSource(commands) {
  const rows = withMethods(commands).map(({ name, grammar }) => {
    const { usual, variants } = repliesOf(methodOf(name));
    const changing = variants.some(({ convert }) => convert !== usual.convert) ? variants : [];
    const chosen = changing.map(({ input, convert }) => `${input}: ${convert}`);
    const parts = [`'${name}'`, `[${piecesOf(grammar).code}]`];
    if (usual.convert || chosen.length) parts.push(String(usual.convert));
    if (chosen.length) parts.push(`{ ${chosen.join(', ')} }`);
    return `${methodOf(name)}: () => [${parts.join(', ')}],`;
  });
  const body = rows.join('\n');
  const modules = ['conversions', 'method', 'reports', 'syntax', 'writers'];
  return `${modules.map((module) => importsFor(body, module)).join('\n')}
    import type { Plans } from '../commands/method.js';

    export const PLANS: Plans = {\n${body}\n};`;
}

/**
 * Imports whatever `body` uses of a module's values.
 * @param {string} body
 * @param {string} module
 */
function importsFor(body, module) {
  const source = readFileSync(
    new URL(`../../src/redis/commands/${module}.ts`, import.meta.url),
    'utf8',
  );
  const words = new Set(body.replace(/'[^']*'|\w+:/g, '').match(/\w+/g));
  const names = source.match(/(?<=^export (?:const|function) )\w+/gm) ?? [];
  return `import { ${names.filter((name) => words.has(name)).sort()} } from '../commands/${module}.js';`;
}

/**
 * @param {Surveyed[]} commands
 * @param {string[]} servers
 */
export function methodsSource(commands, servers) {
  const optionTypes = [];
  const methods = [];
  for (const command of withMethods(commands)) {
    const method = methodOf(command.name);
    const pieces = piecesOf(command.grammar);
    const options = pieces.inputs.filter(({ keyed }) => keyed);
    const type = `${method.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase())}Options`;
    if (options.length > 0) {
      optionTypes.push(
        `/** Options of \`${method}\`. */\nexport interface ${type} ${objectType(options)}`,
      );
    }
    const lacking = servers.filter((server) => !command.servers.includes(server));
    const notes = [
      `\`${[command.name, ...command.grammar.map(usage)].join(' ')}\``,
      ...(lacking.length > 0 ? [`Not in ${lacking.join(' or ')}.`] : []),
      ...(command.deprecated ? ['The server has a newer command for this.'] : []),
    ];
    for (const overload of overloadsOf(method, pieces, type)) {
      methods.push(`/** ${notes.join(' ')} */\n${overload}`);
    }
  }
  return `import type * as R from '../commands/replies.js';
    import type { OneOrMany, Pairs, Value, Values, Word } from '../commands/values.js';
    import type { Mode, Result } from '../mode.js';

    /** The methods that follow from the servers' own grammar. */
    export interface GeneratedMethods<M extends Mode, Text> {\n${methods.join('\n')}\n}

    ${optionTypes.join('\n\n')}`;
}

/**
 * @param {Grammar} grammar
 * @returns {string}
 */
function usage({ name, type, token, parts, optional, multiple }) {
  const inner = parts.map(usage).join(type === 'oneof' ? ' | ' : ' ');
  const bare = type === 'oneof' && !(optional && !token) ? `<${inner}>` : inner || name;
  const text = type === 'pure-token' ? token || '""' : [token, bare].filter(Boolean).join(' ');
  const repeated = multiple ? `${text} ...` : text;
  return optional ? `[${repeated}]` : repeated;
}
