import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";
import { ANSWER_TIME, SLOW_TIME } from "@rum-mesh/mac-core";

/** Visits nodes one at a time, so that their traffic hardly notices, and each again after pauses that double. */
export class Retries {
  readonly #due = new Map<number, { at: Microseconds; visits: number }>();
  readonly #timer: Timer;

  /** @param visit Gives the least time that an answer may take, or undefined if the node needs no further visit. */
  constructor(
    private readonly clock: Clock,
    private readonly visit: (address: number, earlier: number) => Microseconds | undefined,
  ) {
    this.#timer = clock.timer(() => this.#next());
  }

  add(address: number, delay: Microseconds): void {
    this.#due.set(address, { at: this.clock.now() + delay, visits: 0 });
    if (!this.#timer.running) this.#timer.start(0);
  }

  #next(): void {
    const now = this.clock.now();
    for (const [address, { at, visits }] of this.#due) {
      if (at > now) continue;
      this.#due.delete(address);
      const least = this.visit(address, visits);
      if (least === undefined) continue;
      this.#due.set(address, {
        at: now + least + Math.min(4 * ANSWER_TIME * 2 ** visits, SLOW_TIME),
        visits: visits + 1,
      });
      return void this.#timer.start(ANSWER_TIME / 10);
    }
    if (this.#due.size > 0) this.#timer.start(ANSWER_TIME);
  }
}
