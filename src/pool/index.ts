export { transfer } from '../codec/index.js';
export type { Bound } from './bind.js';
export { currentPool, type BindOptions, type CurrentPool } from './current.js';
export type { ThreadPoolOptions } from './options.js';
export type { PoolStats } from './owner.js';
export { ThreadPool, type PoolStrand, type StopOptions } from './thread-pool.js';
