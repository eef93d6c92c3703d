/** How often the check is made in one `healthCheckInterval`. */
export const TICKS_AN_INTERVAL = 4;

/**
 * Judges a link by its silence. It counts ticks rather than time, so a stalled event loop, which
 * gives one late tick however long it lasts, cannot make a live link look dead.
 */
export class Health {
  #silentTicks = 0;

  /** `heard` is whether the peer has shown any sign of life since the last tick. */
  onTick(heard: boolean): 'wait' | 'ping' | 'dead' {
    this.#silentTicks = heard ? 0 : this.#silentTicks + 1;
    if (this.#silentTicks >= 2 * TICKS_AN_INTERVAL) return 'dead';
    return this.#silentTicks === TICKS_AN_INTERVAL ? 'ping' : 'wait';
  }
}
