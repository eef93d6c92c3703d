// How one parameter or option of a method becomes arguments.
import { isDate } from 'node:util/types';
import { isIterable, kindOf } from '../../task/internal.js';
import type { Argument } from '../protocol/command.js';
import { argumentOf, flatten, isSingle } from './values.js';

/** Appends `value` to `out`, or throws an error that begins with `label`. */
export type Writer = (out: Argument[], value: unknown, label: string) => void;

export const one: Writer = (out, value, label) => void out.push(argumentOf(value, label));

function unixTime(unit: number): Writer {
  return (out, value, label) => {
    if (!isDate(value)) return one(out, value, label);
    if (Number.isNaN(value.getTime())) throw new RangeError(`${label} is an invalid Date`);
    out.push(Math.floor(value.getTime() / unit));
  };
}

export const unixSeconds = unixTime(1000);
export const unixMilliseconds = unixTime(1);

export function word(...words: string[]): Writer {
  return (out, value, label) => {
    const given = typeof value === 'string' ? value.toUpperCase() : '';
    if (!words.includes(given)) throw new TypeError(`${label} must be one of ${words.join(', ')}`);
    out.push(given);
  };
}

export function after(token: string, write: Writer): Writer {
  return (out, value, label) => {
    out.push(token);
    write(out, value, label);
  };
}

/** One element or a range of them, which may be empty. */
export function anyOf(write: Writer): Writer {
  return (out, value, label) => {
    if (isSingle(value) || !isIterable(value)) write(out, value, label);
    else for (const item of value) write(out, item, label);
  };
}

/** Without this, the keyword that follows an empty range would be read as its first element. */
export function nonEmpty(write: Writer): Writer {
  return (out, value, label) => {
    const before = out.length;
    write(out, value, label);
    if (out.length === before) throw new RangeError(`${label} must not be empty`);
  };
}

export function listOf(write: Writer): Writer {
  return nonEmpty(anyOf(write));
}

export const pairs: Writer = nonEmpty((out, value, label) => {
  if (isSingle(value)) {
    throw new TypeError(`${label} must be an object, a Map or pairs, not ${kindOf(value)}`);
  }
  const before = out.length;
  flatten(out, value as object, label);
  if ((out.length - before) % 2 !== 0) throw new TypeError(`${label} has a name with no value`);
});

/** A range, after the number of its elements, each of which is `width` arguments. */
export function counted(write: Writer, width = 1): Writer {
  return (out, value, label) => {
    const start = out.push(0);
    write(out, value, label);
    out[start - 1] = (out.length - start) / width;
  };
}
