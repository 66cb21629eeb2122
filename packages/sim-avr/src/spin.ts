import type { Core } from "./core";

/** In cycles. A loop that is longer is run, and not skipped. */
const LONGEST_LOOP = 256;
/** After each failure it waits twice as many slices, up to this many. */
const MAX_PATIENCE = 64;

/**
 * Finds out whether a program is only waiting. If it comes back to the same instruction with the same
 * registers and memory, and has touched no peripheral, it will go on so until something happens to it.
 */
export class SpinDetector {
  readonly #memory: Buffer;
  readonly #snapshot: Buffer;
  #patience = 1;
  #wait = 0;

  constructor(private readonly core: Core) {
    this.#memory = Buffer.from(core.data.buffer);
    this.#snapshot = Buffer.alloc(core.data.length);
  }

  /** Whether to look in this slice. Looking is slower than running, so a busy program is left alone. */
  get due(): boolean {
    return this.#wait-- <= 0;
  }

  /** Runs a few instructions. @returns The cycles of one turn of the loop, if it is one. */
  look(): number | undefined {
    const { core } = this;
    const { pc, cycles: start } = core;
    const limit = Math.min(start + LONGEST_LOOP, core.nextEvent);
    this.#snapshot.set(this.#memory);
    core.stirred = false;
    while (core.cycles < limit) {
      core.step(1);
      if (core.stirred as boolean) break;
      if (core.pc === pc && !core.interrupted && this.#snapshot.equals(this.#memory)) {
        this.#patience = 1;
        this.#wait = 0;
        return core.cycles - start;
      }
    }
    this.#wait = this.#patience;
    this.#patience = Math.min(2 * this.#patience, MAX_PATIENCE);
    return undefined;
  }
}
