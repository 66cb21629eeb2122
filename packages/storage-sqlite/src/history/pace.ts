// When readings are written. Each write wears the card, and whoever listens for readings waits for it.

/** The longest that a reading waits to be written. */
export const BATCH_MS = 8000;
/** What arrives within this time is written together. */
const GATHERING_MS = 50;

/** A token bucket. */
class Budget {
  #nextAt = -Infinity;

  constructor(
    private readonly periodMs: number,
    private readonly burst: number,
  ) {}

  wait(now: number): number {
    return Math.max(0, this.#nextAt - now);
  }

  /** What is spent beyond the budget is not owed. */
  spend(now: number): void {
    const earliest = now - (this.burst - 1) * this.periodMs;
    this.#nextAt = Math.min(now, Math.max(earliest, this.#nextAt)) + this.periodMs;
  }
}

/** Writes are prompt while they are rare. In a busy network there is one every 8 s, and more only for urgent readings. */
export class Pace {
  readonly #usual = new Budget(BATCH_MS, 200);
  readonly #urgent = new Budget(2000, 200);

  /** In milliseconds, as is `now`. */
  delay(now: number, isUrgent: boolean): number {
    return Math.max(
      GATHERING_MS,
      Math.min(this.#usual.wait(now), isUrgent ? this.#urgent.wait(now) : Infinity),
    );
  }

  onWrite(now: number, isUrgent: boolean): void {
    this.#usual.spend(now);
    if (isUrgent) this.#urgent.spend(now);
  }
}
