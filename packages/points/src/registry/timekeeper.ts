import type { PointStore } from "./history";

/** Milliseconds. A smaller step back is only waited out. */
const JUMP = 2000;
/** While the clock is behind, its leaps say nothing of the time that has passed. */
const LONGEST_STEP = 60_000;

/**
 * The time of day for readings, which stay in order when the clock is set back. If it had leapt ahead, the readings
 * since then are moved back with it. If not, it may be wrong now, and time passes at half speed until it has caught up.
 */
export class Timekeeper {
  #shown: number | undefined;
  #time = 0;

  /** @param onJump Told whether the readings were moved. */
  constructor(
    private readonly clock: () => number,
    private readonly store: PointStore,
    private readonly onJump: (by: number, isRewound: boolean) => void,
  ) {}

  readonly now = (): number => {
    const shown = this.clock();
    const before = this.#shown ?? (this.#time = this.store.latest ?? shown);
    this.#shown = shown;
    this.#time =
      shown >= this.#time ? shown : this.#time + Math.min(Math.max(0, shown - before) / 2, LONGEST_STEP);
    if (shown < before - JUMP) {
      const isRewound = (this.store.latest ?? Infinity) <= shown || (this.store.rewind?.(shown) ?? false);
      if (isRewound) this.#time = shown;
      this.onJump(before - shown, isRewound);
    }
    return Math.floor(this.#time);
  };
}
