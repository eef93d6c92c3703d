export { Application } from './application.js';
export { ExecutionContext } from './context.js';
export { currentExecutor, eventLoop } from './event-loop.js';
export type { Executor } from './executor.js';
export { ManualContext, type ManualContextOptions } from './manual.js';
export { runOn } from './run-on.js';
export type { ServiceKey } from './services.js';
export { strand } from './strand.js';
export { workGuard } from './work-guard.js';
