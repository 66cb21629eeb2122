import type { Microseconds } from "@rum-mesh/hal";

/** In times of a full frame's hop: a message that has waited this long may show overload. 0.4 s at 250 kb/s. */
const LONG_WAIT_HOPS = 64;
/** In long waits: a longer gap between two delayed messages ends the watch. */
const GAP = 10;
/** Fewer messages than this during a long wait show a bad link, for which the cure is another parent. */
const TRICKLE = 2;
/** Fewer senders than this only queue behind each other, and need no telling. */
const MIN_SENDERS = 4;

/** What has got through since a long wait was noticed. */
interface Watch {
  readonly since: Microseconds;
  readonly firstWait: Microseconds;
  readonly origins: Set<number>;
  passed: number;
}

/** Tells overload from a bad link and from a burst: messages of several nodes wait longer and longer, while others get through. */
export class OverloadDetector {
  readonly #longWait: Microseconds;
  #watch: Watch | undefined;
  #passedAt: Microseconds = 0;

  constructor(fullHop: Microseconds) {
    this.#longWait = LONG_WAIT_HOPS * fullHop;
  }

  /**
   * Notes a message that has been passed up late. Under overload, gives the time between two of one sender that got through.
   *
   * @param settledAt No verdict is given before this, for a limit must have had the time to show its effect.
   */
  note(
    origin: number,
    wait: Microseconds,
    now: Microseconds,
    settledAt: Microseconds,
  ): Microseconds | undefined {
    const longWait = this.#longWait;
    const watch = now - this.#passedAt > GAP * longWait ? undefined : this.#watch;
    this.#passedAt = now;
    if (!watch) {
      this.#watch =
        wait >= longWait ? { since: now, firstWait: wait, origins: new Set(), passed: 0 } : undefined;
      return undefined;
    }
    watch.origins.add(origin);
    watch.passed++;
    const [time, isFew] = [now - watch.since, watch.origins.size < MIN_SENDERS];
    if (time < longWait || now < settledAt || (isFew && watch.passed < 2 * MIN_SENDERS)) return undefined;
    this.#watch = undefined;
    const isTrickle = watch.passed * longWait < TRICKLE * time;
    return wait < watch.firstWait || isTrickle || isFew
      ? undefined
      : (time * watch.origins.size) / watch.passed;
  }
}
