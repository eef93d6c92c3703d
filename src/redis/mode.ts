import type { Request } from './request.js';

/** Whether results come as promises, or by blocking the thread. */
export type Timing = 'async' | 'sync';

/** A result of type `T`, as a client with this timing gives it. */
export type Timed<When extends Timing, T> = When extends 'sync' ? T : Promise<T>;

/** What the object that has the commands' methods does with them. It exists only as a type. */
export interface Mode {
  timing: Timing;
  /** `[T]` if every reply is decoded to `T`, and `[]` if each keeps its own type. */
  shape: [] | [unknown];
  /** On a request, the replies of the commands that it holds so far. */
  replies: unknown[] | undefined;
}

/** The mode of a client, which sends each command as it is called. */
export interface Direct<When extends Timing, Shape extends [] | [unknown] = []> {
  timing: When;
  shape: Shape;
  replies: undefined;
}

/** The mode of a request, which gathers commands. */
export interface Gathering<When extends Timing, Replies extends unknown[]> {
  timing: When;
  shape: [];
  replies: Replies;
}

/** What a command's method gives: its result on a client, and on a request that request, retyped. */
export type Result<M extends Mode, Text, T> = M['replies'] extends infer Replies extends unknown[]
  ? Request<[...Replies, T], Text, M['timing']>
  : Timed<M['timing'], M['shape'] extends [infer Shaped] ? Shaped : T>;

/** The key of the method through which every command goes. */
export const dispatch = Symbol('dispatch');
/** The key of the method that reports a command that may not be sent. */
export const refuse = Symbol('refuse');
