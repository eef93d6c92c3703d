export { abandonOnCancel } from './abandon.js';
export { all } from './all.js';
export { any } from './any.js';
export { AsyncEvent } from './event.js';
export { suppressedErrors } from './failure.js';
export { gather } from './gather.js';
export type { ConcurrencyOptions } from './group.js';
export type { Guard } from './guard.js';
export { main } from './main.js';
export { Mutex } from './mutex.js';
export { operation } from './operation.js';
export { race } from './race.js';
export { Semaphore } from './semaphore.js';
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
export { WaitGroup } from './wait-group.js';
