// The least of a Redis client. It shares nothing with ours, so that a fault in ours cannot shape
// the servers that it is tested against, and it is cheap enough to poll with.

import { connect } from 'node:net';

/**
 * Sends one command over a connection of its own. Replies are those of RESP2, with strings as text.
 * @param {{ url: string, password?: string | undefined }} server
 * @param {(string | number)[]} words
 * @returns {Promise<any>}
 */
export async function ask({ url, password }, ...words) {
  const { hostname, port } = new URL(url);
  const commands = password ? [['AUTH', password], words] : [words];
  const socket = connect({ host: hostname, port: Number(port), noDelay: true });
  socket.write(commands.map(encode).join(''));
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    const replies = decode({ bytes, at: 0 }, commands.length);
    if (replies === undefined) continue;
    const refusal = replies.find((reply) => reply instanceof Error);
    if (refusal) throw refusal;
    return replies.at(-1);
  }
  throw new Error(`${url} hung up on ${words[0]}`);
}

/** @param {(string | number)[]} words */
function encode(words) {
  const strings = words.map((word) => `$${Buffer.byteLength(`${word}`)}\r\n${word}\r\n`);
  return `*${words.length}\r\n${strings.join('')}`;
}

/**
 * The next `count` values, or undefined if they have not all come.
 * @param {{ bytes: Buffer, at: number }} input
 * @param {number} count
 * @returns {unknown[] | undefined}
 */
function decode(input, count) {
  const values = [];
  while (values.length < count) {
    const value = decodeOne(input);
    if (value === undefined) return undefined;
    values.push(value);
  }
  return values;
}

/** @param {{ bytes: Buffer, at: number }} input */
function decodeOne(input) {
  const { bytes, at } = input;
  const end = bytes.indexOf('\r\n', at);
  if (end === -1) return undefined;
  const [type, text] = [bytes.toString('utf8', at, at + 1), bytes.toString('utf8', at + 1, end)];
  input.at = end + 2;
  if (type === '+') return text;
  if (type === '-') return new Error(text);
  const number = Number(text);
  if (type === ':') return number;
  if (number === -1) return null;
  if (type === '*') return decode(input, number);
  input.at += number + 2;
  return input.at > bytes.length ? undefined : bytes.toString('utf8', end + 2, input.at - 2);
}
