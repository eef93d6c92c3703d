// The door through which the other folders build their waits. None of this is public.
export {
  ARM,
  ArmWait,
  FAILED,
  NOT_READY,
  SKIP,
  type Arm,
  type Choice,
  Enlisted,
  type Enlistment,
} from './arm.js';
export { afterMicrotasks, afterReadyCode } from './budget.js';
export {
  checkCount,
  checkDuration,
  checkFiniteCount,
  checkFunction,
  checkMoment,
  checkOptions,
  isIterable,
  isThenable,
  kindOf,
} from './checks.js';
export { systemClock, type Alarm, type Clock } from './clock.js';
export { Enclosure } from './enclosure.js';
export { Latch } from './event.js';
export { cancellation, ignore, isCancellation, suppress } from './failure.js';
export { Hold } from './guard.js';
export { Queue, QueuedWait, type Queued } from './queue.js';
export { currentScope, outsideTasks, Scope, type Owner, type Placement } from './scope.js';
export { beforeCancellationCheck } from './signal.js';
export { bodyOf } from './task.js';
export { timeUntil } from './timeout.js';
export { completed, excused, failed, Wait } from './wait.js';
