import { beforeEach, describe, expect, test } from 'vitest';
import {
  Application,
  ManualContext,
  sleep,
  spawn,
  suppressedErrors,
  type ExecutionContext,
} from '../../src/index.js';
import { errorOf, failing, forever, hasSettled, turn } from '../task/probes.js';

let log: string[];
beforeEach(() => void (log = []));

describe('a context’s services', () => {
  abstract class Service {
    shutdown() {
      log.push(this.constructor.name);
    }
  }
  class Disk extends Service {
    constructor(
      _: ExecutionContext,
      readonly path = '/',
    ) {
      super();
    }
  }
  class Index extends Service {
    constructor(context: ExecutionContext) {
      super();
      context.useService(Disk);
    }
  }

  test('are made once, and found by class or by base class', () => {
    const context = new ManualContext();
    expect([context.hasService(Disk), context.findService(Disk)]).toEqual([false, undefined]);
    const disk = context.makeService(Disk, '/data');
    expect(disk.path).toBe('/data');
    expect(context.useService(Disk)).toBe(disk);
    expect(context.findService(Service)).toBe(disk);
    expect(() => context.makeService(Disk)).toThrow(/already a service of class Disk/);
    expect(() => context.useService('Disk' as never)).toThrow(TypeError);
  });

  test('are shut down before what they use, all of them even if some fail', async () => {
    const context = new ManualContext();
    const [first, second] = [new Error('first'), new Error('second')];
    context.addService(
      new (class {
        shutdown = failing(second);
      })(),
    );
    context.useService(Index);
    context.addService({ [Symbol.asyncDispose]: failing(first), shutdown: () => log.push('no') });
    expect(await errorOf(context.close())).toBe(first);
    expect([log, suppressedErrors(first)]).toEqual([['Index', 'Disk'], [second]]);
    expect(() => context.makeService(Map as never)).toThrow(/closed/);
  });

  test('that need each other are named', () => {
    class Hen {
      constructor(context: ExecutionContext) {
        context.useService(Egg);
      }
    }
    class Egg {
      constructor(context: ExecutionContext) {
        context.useService(Hen);
      }
    }
    expect(() => new ManualContext().useService(Hen)).toThrow(/Hen -> Egg -> Hen/);
  });
});

describe('an application', () => {
  class Part {
    constructor(
      _: Application,
      readonly whileStarting: () => unknown = turn,
    ) {}
    async start() {
      await this.whileStarting();
      log.push(`+${this.constructor.name}`);
    }
    async stop() {
      await sleep(0);
      log.push(`-${this.constructor.name}`);
    }
  }
  class Db extends Part {}
  class Cache extends Part {}
  class Web extends Part {}

  function application(whileCacheStarts?: () => unknown): Application {
    const app = new Application();
    app.useService(Db);
    app.makeService(Cache, whileCacheStarts);
    app.useService(Web);
    return app;
  }

  test('starts in order and stops in reverse, once, and join waits for that', async () => {
    const app = application();
    const joined = app.join();
    await Promise.all([app.start(), app.start()]);
    expect(await hasSettled(joined)).toBe(false);
    expect(() => app.useService(class Late extends Part {})).toThrow(/Late must be added before/);
    void app.stop();
    void app.close();
    await joined;
    expect(log).toEqual(['+Db', '+Cache', '+Web', '-Web', '-Cache', '-Db']);
  });

  test('stops what had started, or needs no start, when a start fails', async () => {
    const app = application(failing('no cache'));
    app.addService({ stop: () => log.push('-plain') });
    expect(await errorOf(app.start())).toBe('no cache');
    await app.join();
    expect(log).toEqual(['+Db', '-plain', '-Db']);
  });

  test('stopped while starting, starts nothing more', async () => {
    const app: Application = application(() => void app.stop());
    expect((await errorOf(app.start())).code).toBe('CLOSED');
    expect(log).toEqual(['+Db', '+Cache', '-Cache', '-Db']);
  });

  test('is stopped when run is cancelled, while starting or after', async () => {
    const stuck = spawn(() => application(() => (void stuck.cancel(), forever())).run());
    await errorOf(stuck);
    expect(log.splice(0)).toEqual(['+Db', '-Db']);
    const app = application();
    const running = spawn(() => app.run());
    await app.start();
    await running.cancel();
    expect([running.state, log.slice(3)]).toEqual(['canceled', ['-Web', '-Cache', '-Db']]);
  });

  test('passes parts to a function, and names a missing one', () => {
    const app = application();
    expect(app.invoke([Web, Db], (web, db) => [web instanceof Web, db instanceof Db])).toEqual([
      true,
      true,
    ]);
    expect(() => app.invoke([Map], () => {})).toThrow(/has no Map/);
  });
});
