// The process of one contender.

import { loadRow } from './catalog.js';
import { answerParent } from './remote.js';
import type { Sample, Setting } from './row.js';

export interface Assignment {
  row: string;
  contender: string;
  setting: Setting;
}

answerParent(async ({ row, contender, setting }: Assignment) => {
  const { contenders } = await loadRow(row);
  const trial = await contenders.find(({ name }) => name === contender)!.start(setting);
  return {
    async answer(ms: number): Promise<Sample> {
      const cpu = process.cpuUsage();
      const start = performance.now();
      const { count, seconds, p99Ms } = await trial.run(ms);
      const elapsed = (performance.now() - start) / 1000;
      // Every thread counts, so handing work to a native one hides nothing.
      const { user, system } = process.cpuUsage(cpu);
      if (!(count > 0)) throw new Error('the round completed no work');
      return seconds === undefined
        ? { count, seconds: elapsed, cpuSeconds: (user + system) / 1e6, p99Ms }
        : { count, seconds };
    },
    close: () => trial.close?.(),
  };
});
