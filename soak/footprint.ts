// Whether memory and descriptors stay flat.
import { fstatSync, readdirSync } from 'node:fs';
import { patiently, until } from './patience.js';

const MIB = 2 ** 20;
/** One round of each weather, or a third of a longer run. */
export const LEAST_WARM_UP = 4;
/** In MiB. Compiled code, pooled connections' buffers and the workers' heaps come and go. */
const ALLOWED_GROWTH = { heap: 6, buffers: 24, resident: 192 };
/** Above what the connection pools and the workers can hold between rounds. */
const MOST_HELD = 256;
/** Above what stays for good: the addon's runtime, the watchdog's event loop and standard output. */
const MOST_KEPT = 24;

type Sample = Record<keyof typeof ALLOWED_GROWTH, number>;

function descriptors(): { all: number; sockets: number } {
  // Windows has no list of a process's handles.
  const open = process.platform === 'win32' ? [] : readdirSync('/dev/fd').map(Number);
  const kinds = open.flatMap((descriptor) => {
    try {
      return [fstatSync(descriptor)];
    } catch {
      return [];
    }
  });
  // No workload opens a file, and Node leaves open the modules that a terminated worker was loading.
  const counted = kinds.filter((kind) => !kind.isFile());
  return { all: counted.length, sockets: counted.filter((kind) => kind.isSocket()).length };
}

export class Footprint {
  readonly #before = descriptors();
  readonly #samples: Sample[] = [];
  readonly #collect: () => void;

  constructor(collect: () => void) {
    this.#collect = collect;
  }

  /** Between rounds. Gives the figures, for the log. */
  async sample(): Promise<string> {
    await this.#descriptorsFallTo(MOST_HELD, MOST_HELD);
    // The second collection waits for the first one's buffers to be freed.
    this.#collect();
    this.#collect();
    const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
    const sample = { heap: heapUsed / MIB, buffers: arrayBuffers / MIB, resident: rss / MIB };
    this.#samples.push(sample);
    const figures = Object.entries(sample).map(([kind, size]) => `${kind} ${size.toFixed(1)}`);
    return `${figures.join(', ')} MiB; ${descriptors().all} descriptors`;
  }

  /** Once everything has been closed. Gives the growth, for the log. */
  async audit(): Promise<string> {
    await this.#descriptorsFallTo(MOST_KEPT, 0);
    const warmUp = Math.max(LEAST_WARM_UP, Math.floor(this.#samples.length / 3));
    const figures = Object.entries(ALLOWED_GROWTH).map(([kind, allowed]) => {
      const sizes = this.#samples.map((sample) => sample[kind as keyof Sample]);
      // A leak raises the troughs too, and a passing peak does not.
      const growth = Math.min(...sizes.slice(-2)) - Math.max(...sizes.slice(0, warmUp));
      const figure = `${kind} ${growth.toFixed(1)} MiB (${allowed} allowed)`;
      if (growth > allowed) throw new Error(`memory grew after the warm-up: ${figure}`);
      return figure;
    });
    return `Growth after the warm-up: ${figures.join(', ')}. No socket is left open.`;
  }

  /** A closed connection may linger, so this waits. */
  #descriptorsFallTo(all: number, sockets: number): Promise<void> {
    const added = () => {
      const now = descriptors();
      return { all: now.all - this.#before.all, sockets: now.sockets - this.#before.sockets };
    };
    return patiently(
      () =>
        `descriptors to be closed: ${added().all} more are open, ${added().sockets} of them sockets`,
      () => until(() => added().all <= all && added().sockets <= sockets),
    );
  }
}
