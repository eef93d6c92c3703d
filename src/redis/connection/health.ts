/** How often the check is made in one `healthCheckInterval`. */
export const TICKS_AN_INTERVAL = 4;

/**
 * Judges a link by its silence. It counts ticks rather than time, so a stalled event loop, which
 * gives one late tick however long it lasts, cannot make a live link look dead.
 */
export class Health {
  #silentTicks = 0;
  #excusedTicks = 0;

  /**
   * `heard` is whether the peer has shown any sign of life since the last tick. `patience` is how
   * many ticks of silence are to be expected, as from a command that blocks.
   */
  onTick(heard: boolean, patience = 0): 'wait' | 'ping' | 'dead' {
    if (heard) {
      this.#silentTicks = this.#excusedTicks = 0;
    } else if (this.#excusedTicks < patience) {
      this.#excusedTicks++;
    } else if (++this.#silentTicks >= 2 * TICKS_AN_INTERVAL) {
      return 'dead';
    } else if (this.#silentTicks === TICKS_AN_INTERVAL) {
      return 'ping';
    }
    return 'wait';
  }
}
