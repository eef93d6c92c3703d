// The plain forms of the most frequent commands go straight out. Anything else that these methods
// are given takes the general way, which checks it and names what is wrong.
import { dispatch } from '../mode.js';
import { Command } from '../protocol/command.js';
import { object } from './conversions.js';
import type { Method, Target } from './method.js';

const ECHO = new Command('ECHO');
const GET = new Command('GET');
const HGETALL = new Command('HGETALL', object);
const INCR = new Command('INCR');
const LRANGE = new Command('LRANGE');
const SET = new Command('SET');

export function frequentMethods(general: Readonly<Record<string, Method>>): Record<string, Method> {
  const { echo, get, hgetall, incr, lrange, set } = general;
  return {
    echo(this: Target, message) {
      if (arguments.length === 1 && typeof message === 'string')
        return this[dispatch](ECHO, [message]);
      return Reflect.apply(echo!, this, arguments);
    },
    get(this: Target, key) {
      if (arguments.length === 1 && typeof key === 'string') return this[dispatch](GET, [key]);
      return Reflect.apply(get!, this, arguments);
    },
    hgetall(this: Target, key) {
      if (arguments.length === 1 && typeof key === 'string') return this[dispatch](HGETALL, [key]);
      return Reflect.apply(hgetall!, this, arguments);
    },
    incr(this: Target, key) {
      if (arguments.length === 1 && typeof key === 'string') return this[dispatch](INCR, [key]);
      return Reflect.apply(incr!, this, arguments);
    },
    lrange(this: Target, key, start, stop) {
      const plain =
        typeof key === 'string' && typeof start === 'number' && typeof stop === 'number';
      if (arguments.length === 3 && plain) return this[dispatch](LRANGE, [key, start, stop]);
      return Reflect.apply(lrange!, this, arguments);
    },
    set(this: Target, key, value) {
      const plain =
        typeof key === 'string' && (typeof value === 'string' || value instanceof Uint8Array);
      if (arguments.length === 2 && plain) return this[dispatch](SET, [key, value]);
      return Reflect.apply(set!, this, arguments);
    },
  };
}
