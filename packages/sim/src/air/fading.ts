import type { Microseconds } from "@rum-mesh/hal";
import type { Scatter } from "./scatter";
import type { Path, Variation } from "./variation";

/** In each correlation time. One step moves a signal by about a sixth of the standard deviation. */
const STEPS = 10;

/**
 * Slow fading, as when people and doors move. Each pair has an independent draw for every multiple of the
 * correlation time, and glides from one to the next. Both directions share it, since a radio path is reciprocal.
 */
export class Fading implements Variation {
  readonly #step: Microseconds;
  /** Of a draw, by the steps from it. The squares of two draws' weights sum to the variance, at every step. */
  readonly #weights: readonly number[];

  constructor(
    private readonly scatter: Scatter,
    deviation: number,
    correlationTime: Microseconds,
  ) {
    this.#step = Math.ceil(correlationTime / STEPS);
    this.#weights = Array.from(
      { length: STEPS + 1 },
      (_, i) => deviation * Math.cos((Math.PI * i) / 2 / STEPS),
    );
  }

  path(from: number, to: number, gain: number, _channel: number, now: Microseconds): Path {
    const steps = Math.floor(now / this.#step);
    const index = Math.floor(steps / STEPS);
    const since = steps - index * STEPS;
    const pair = this.scatter.pair(from, to);
    const last = this.scatter.draw(pair, index) * (this.#weights[since] as number);
    const next = this.scatter.draw(pair, index + 1) * (this.#weights[STEPS - since] as number);
    return { gain: gain + last + next, loss: 0 };
  }

  steadyUntil(_channel: number, now: Microseconds): Microseconds {
    return (Math.floor(now / this.#step) + 1) * this.#step;
  }

  covers(): boolean {
    return true;
  }
}
