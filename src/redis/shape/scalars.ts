// Decoders of single values. A string comes as a Buffer when another part of the shape wants bytes.
import { Misfit } from './misfit.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d+$/;
const INFINITE = /^[+-]?inf(?:inity)?$/i;

function textIn(reply: unknown): string | undefined {
  if (typeof reply === 'string') return reply;
  const printable =
    typeof reply === 'number' || typeof reply === 'bigint' || Buffer.isBuffer(reply);
  return printable ? reply.toString() : undefined;
}

export function text(reply: unknown): string {
  const value = textIn(reply);
  if (value === undefined) throw Misfit.expected('text', reply);
  return value;
}

export function bytes(reply: unknown): Buffer {
  if (Buffer.isBuffer(reply)) return reply;
  const value = textIn(reply);
  if (value === undefined) throw Misfit.expected('bytes', reply);
  return Buffer.from(value);
}

export function number(reply: unknown): number {
  if (typeof reply === 'number') return reply;
  const digits = textIn(reply) ?? '';
  if (DECIMAL.test(digits)) {
    const value = Number(digits);
    if (!INTEGER.test(digits) || Number.isSafeInteger(value)) return value;
    if (Number.isFinite(value) && (BigInt(value) === BigInt(digits) || String(value) === digits))
      return value;
    throw new Misfit('is an integer that a number would round; use shape.bigint');
  }
  if (INFINITE.test(digits)) return digits.startsWith('-') ? -Infinity : Infinity;
  if (/^-?nan$/i.test(digits)) return NaN;
  throw Misfit.expected('a number', reply);
}

export function bigint(reply: unknown): bigint {
  const digits = textIn(reply) ?? '';
  if (!INTEGER.test(digits)) throw Misfit.expected('an integer', reply);
  return BigInt(digits);
}

export function boolean(reply: unknown): boolean {
  const word = typeof reply === 'boolean' ? String(reply) : textIn(reply);
  if (word === '1' || word === 'true') return true;
  if (word === '0' || word === 'false') return false;
  throw Misfit.expected('0, 1, true or false', reply);
}

export function json(reply: unknown): unknown {
  const source = text(reply);
  try {
    return JSON.parse(source);
  } catch (cause) {
    throw new Misfit('is not JSON', { cause });
  }
}
