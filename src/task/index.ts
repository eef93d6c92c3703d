export { all } from './all.js';
export { suppressedErrors } from './failure.js';
export type { ConcurrencyOptions } from './group.js';
export { main } from './main.js';
export { shield } from './shield.js';
export { currentSignal, isCanceled } from './signal.js';
export { currentTime, sleep } from './sleep.js';
export { spawn, type SpawnOptions } from './spawn.js';
export {
  task,
  type ResultOf,
  type Task,
  type TaskOptions,
  type TaskState,
  type Work,
} from './task.js';
export { deadline, timeout } from './timeout.js';
export { taskTree } from './tree.js';
