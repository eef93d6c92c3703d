/* oxlint-disable typescript/no-unsafe-declaration-merging -- the methods are added at the end */
import type { GeneratedMethods } from '../generated/methods.js';
import { PLANS } from '../generated/plans.js';
import { lookUp } from '../lookup.js';
import { dispatch, refuse, type Mode, type Result } from '../mode.js';
import type { Argument, Command } from '../protocol/command.js';
import { BITFIELD_PLANS, type BitfieldMethods } from './bitfield.js';
import { frequentMethods } from './frequent.js';
import { methodFrom, type Method } from './method.js';
import type { Reply } from './replies.js';
import { STREAM_PLANS, type StreamMethods } from './streams.js';
import { wireArguments, type Spread, type Value } from './values.js';
import { ZADD_PLANS, type ZaddMethods } from './zadd.js';

export type { Reply };

export interface Commands<M extends Mode, Text>
  extends
    GeneratedMethods<M, Text>,
    BitfieldMethods<M, Text>,
    StreamMethods<M, Text>,
    ZaddMethods<M, Text> {}

/**
 * The typed commands, which a client and a request share. Arguments are captured at the call.
 *
 * Cancellation: a command that has not been sent never will be. One that has may take effect, and
 * its reply is discarded. The error's `sent` says which.
 */
export abstract class Commands<M extends Mode, Text> {
  /** @internal */
  abstract [dispatch](command: Command, args: readonly unknown[], binary?: boolean): never;
  /** @internal */
  abstract [refuse](error: unknown): never;

  /**
   * Any command, in any letter case, with its reply as the protocol gives it. A range goes in
   * `spread()`. A command that would change the shared connection, such as SELECT, MULTI or
   * SUBSCRIBE, is refused with a `TypeError`.
   */
  call(name: string, ...args: (Value | Spread)[]): Result<M, Text, Reply<Text>> {
    let command: Command;
    let flat: readonly Argument[];
    try {
      flat = wireArguments(name, args);
      command = lookUp(name, flat);
    } catch (error) {
      return this[refuse](error);
    }
    return this[dispatch](command, flat);
  }
}

const methods: Record<string, Method> = {};
for (const plans of [PLANS, BITFIELD_PLANS, STREAM_PLANS, ZADD_PLANS]) {
  for (const name in plans) methods[name] = methodFrom(name, plans[name]!);
}
Object.assign(methods, frequentMethods(methods));
for (const name in methods) {
  Object.defineProperty(Commands.prototype, name, {
    value: methods[name],
    writable: true,
    configurable: true,
  });
}
