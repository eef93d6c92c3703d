/** How long to wait between attempts to connect. */
export interface ReconnectOptions {
  /** The first wait, which doubles after each failure. Default: 50 ms. */
  minDelay?: number | undefined;
  /** The longest wait. Default: 2 s. */
  maxDelay?: number | undefined;
}

/** Exponential delays, each shortened by up to half so that many clients do not come back as one. */
export class Backoff {
  readonly #min: number;
  readonly #max: number;
  readonly #random: () => number;
  #ceiling: number;

  constructor(min: number, max: number, random: () => number = Math.random) {
    this.#min = this.#ceiling = min;
    this.#max = max;
    this.#random = random;
  }

  /** The delay before the next attempt. */
  onFailure(): number {
    const delay = this.#ceiling * (1 - this.#random() / 2);
    this.#ceiling = Math.min(Math.max(2 * this.#ceiling, 1), this.#max);
    return delay;
  }

  onConnected(): void {
    this.#ceiling = this.#min;
  }
}
