import { setImmediate } from '../native/timers.js';
import { checkFunction, currentScope } from '../task/internal.js';
import { ExecutionContext } from './context.js';
import { runJob, runningExecutor, type Executor } from './executor.js';
import type { ExecutorPlacement } from './placement.js';

/** An executor whose `dispatch` and `defer` follow from its `post`. */
export abstract class LocalExecutor implements Executor {
  abstract readonly context: ExecutionContext | undefined;
  /** The executor that this one hands its jobs to, if it is only an adapter. */
  readonly inner: Executor | undefined = undefined;

  protected abstract enqueue(job: () => unknown): void;

  post(job: () => unknown): void {
    checkFunction('post: the job', job);
    this.enqueue(job);
  }

  defer(job: () => unknown): void {
    checkFunction('defer: the job', job);
    this.enqueue(job);
  }

  dispatch(job: () => unknown): void {
    checkFunction('dispatch: the job', job);
    if (this.callerIsHere()) this.runInline(job);
    else this.enqueue(job);
  }

  protected runInline(job: () => unknown): void {
    runJob(this, job);
  }

  protected callerIsHere(): boolean {
    let executor: Executor | undefined = currentExecutor();
    while (executor !== this && executor instanceof LocalExecutor) executor = executor.inner;
    return executor === this;
  }
}

class EventLoopExecutor extends LocalExecutor {
  readonly context: ExecutionContext;

  constructor(context: ExecutionContext) {
    super();
    this.context = context;
  }

  protected enqueue(job: () => unknown): void {
    this.context.workBegan();
    setImmediate(() => {
      try {
        runJob(this, job);
      } finally {
        this.context.workEnded();
      }
    });
  }
}

class EventLoop extends ExecutionContext {
  readonly executor: Executor = new EventLoopExecutor(this);
}

/** This thread's event loop as a context. What one of its jobs throws is an uncaught exception. */
export const eventLoop: ExecutionContext = new EventLoop();

/** The running task's executor; under no task, that of the running job; or else the event loop's. */
export function currentExecutor(): Executor {
  const scope = currentScope();
  const placement = scope?.placement as ExecutorPlacement | undefined;
  return (scope === undefined ? runningExecutor() : placement?.executor) ?? eventLoop.executor;
}
