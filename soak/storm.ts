import { all, AsyncEvent, sleep, spawn, WaitGroup } from 'millrace';
import type { Dice } from './dice.js';
import { repeat, type Step } from './harass.js';
import type { Totals } from './ledger.js';
import type { Relay } from './relay.js';
import type { Server } from './server.js';

/**
 * The faults of one round. Tasks are cancelled and links stall in every round. The others come and
 * go, because each excuses some loss, and a round without it can be held to an exact count.
 */
export interface Weather {
  readonly cuts: boolean;
  readonly restart: boolean;
  readonly terminations: boolean;
}

export const WEATHERS: readonly Weather[] = [
  { cuts: false, restart: false, terminations: false },
  { cuts: true, restart: false, terminations: false },
  { cuts: false, restart: false, terminations: true },
  { cuts: true, restart: true, terminations: true },
];

/** One part of the product under load. What it holds lasts for the whole run, so that leaks add up. */
export interface Workload {
  readonly relays?: readonly Relay[];
  /** How many workers have been ended in the middle of their work. */
  readonly terminations?: number;
  /** Calls `storm.endure` once, and then checks what became of every operation. */
  round(storm: Storm, dice: Dice): Promise<Totals>;
  close(): Promise<unknown>;
}

const STORM_MS = 1500;
/** A slow machine gets these, however long they take. */
const LEAST_BEATS = 10;
const BEAT_MS = 20;

/** The part of a round in which all the workloads run and things go wrong. */
export class Storm {
  readonly round: number;
  readonly weather: Weather;
  readonly #absent = new WaitGroup();
  readonly #over = new AsyncEvent();

  constructor(round: number, weather: Weather, workloads: number) {
    this.round = round;
    this.weather = weather;
    this.#absent.add(workloads);
  }

  /** Repeats each step in a task of its own, and cancels them all when the storm is over. */
  async endure(dice: Dice, steps: readonly Step[]): Promise<void> {
    this.#absent.done();
    await this.#absent.wait();
    const forks = steps.map(() => dice.fork());
    const actors = spawn(() => all(steps.map((step, i) => () => repeat(forks[i]!, step))));
    await this.#over.wait();
    await actors.cancel();
  }

  async blow(dice: Dice, server: Server, relays: readonly Relay[]): Promise<void> {
    await this.#absent.wait();
    const restartAt = this.weather.restart ? dice.below(LEAST_BEATS) : -1;
    const harm = dice.fork();
    const end = performance.now() + STORM_MS;
    for (let beat = 0; beat < LEAST_BEATS || performance.now() < end; beat++) {
      await sleep(BEAT_MS);
      for (const relay of relays) {
        relay.stall(harm);
        if (this.weather.cuts) relay.cut(harm);
      }
      if (beat === restartAt) await server.restart();
    }
    for (const relay of relays) relay.heal();
    this.#over.set();
  }
}
