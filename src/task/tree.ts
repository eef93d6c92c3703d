import { nameOf } from './handle.js';
import { roots, type Scope } from './scope.js';

/** Deeper levels are drawn at this one, so that the text stays linear in the number of tasks. */
const MAX_INDENT = 40;

/**
 * Every task that is running on this thread, one a line under its parent, with what it waits on.
 * The text is for people to read, and its layout may change. It is empty when nothing runs.
 */
export function taskTree(): string {
  const lines: string[] = [];
  const stack: [Scope, number][] = [];
  const pushChildren = (last: Scope | undefined, depth: number): void => {
    for (let scope = last; scope !== undefined; scope = scope.older) stack.push([scope, depth]);
  };
  pushChildren(roots.lastChild, 0);
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    const [scope, depth] = top;
    lines.push('  '.repeat(Math.min(depth, MAX_INDENT)) + describeScope(scope));
    pushChildren(scope.lastChild, depth + 1);
  }
  return lines.join('\n');
}

function describeScope(scope: Scope): string {
  const marks: string[] = [];
  if (scope.role !== 'child') marks.push(scope.role === 'shield' ? 'shielded' : 'daemon');
  if (scope.reason !== undefined) marks.push('canceled');
  const name = nameOf(scope.label) + (marks.length > 0 ? ` [${marks.join(', ')}]` : '');
  return `${name}: ${describeActivity(scope)}`;
}

function describeActivity(scope: Scope): string {
  if (scope.phase === 'finished') return 'failed';
  if (scope.phase === 'draining') return 'waiting on its children';
  const counts = new Map<string, number>();
  for (let wait = scope.lastWait; wait !== undefined; wait = wait.olderWait) {
    const description = wait.describe();
    counts.set(description, (counts.get(description) ?? 0) + 1);
  }
  if (counts.size === 0) return 'running, or waiting outside millrace';
  const waits = [...counts].map(([what, n]) => (n === 1 ? what : `${what} (${n} times)`));
  return `waiting on ${waits.toReversed().join(', ')}`;
}
