import type { Microseconds } from "@rum-mesh/hal";
import { SUPERVISION_TIME } from "../timing";

/** How many samples a mean rests on: of one neighbour's signal, and of how much signals swing. */
const MEMORY = { signal: 8, swing: 32 };
/** A margin of this many mean swings, about four standard deviations, is safe. */
const SAFE_SWINGS = 5;
/** With no margin at all, a link costs this much more. */
const MAX_RISK = 4;
/** In dB. Where signals swing so little that less than this is safe, the risk shrinks with them. */
const LEAST_MARGIN = 6;

/** What a node has learnt of signals where it stands. It assumes nothing about its radio's sensitivity or scale. */
export class Surroundings {
  /** In dBm: the weakest frame that it has received. */
  floor = Infinity;
  /** In dB: how far a frame's signal is from its sender's mean, on average. */
  swing = 0;
  /** It starts as if a few had not swung, so that the first surprise decides nothing. */
  #samples = 4;

  note(deviation: number): void {
    this.#samples = Math.min(this.#samples + 1, MEMORY.swing);
    this.swing += (Math.abs(deviation) - this.swing) / this.#samples;
  }
}

/** One neighbour's signal. A link that works now but has little margin for fading is one that will fail. */
export class Signal {
  /** In dBm. */
  mean = 0;
  #samples = 0;
  #sampledAt: Microseconds = 0;

  constructor(private readonly surroundings: Surroundings) {}

  /** What that adds to the link's cost. Where signals are steady, or the radio gives none, it is 0. */
  get risk(): number {
    const { floor, swing } = this.surroundings;
    if (swing === 0) return 0;
    // A neighbour that was seldom heard was probably heard at its best.
    const margin = this.mean - (2 * swing) / this.#samples - floor;
    const safe = SAFE_SWINGS * swing;
    return margin >= safe ? 0 : (MAX_RISK * (safe - margin)) / Math.max(safe, LEAST_MARGIN);
  }

  hear(rssi: number, now: Microseconds): void {
    // Frames that come close together share one fade.
    if (!Number.isFinite(rssi) || (this.#samples > 0 && now - this.#sampledAt < SUPERVISION_TIME / 2)) return;
    const { surroundings } = this;
    if (this.#samples > 0) surroundings.note(rssi - this.mean);
    surroundings.floor = Math.min(surroundings.floor, rssi);
    this.#samples = Math.min(this.#samples + 1, MEMORY.signal);
    this.mean += (rssi - this.mean) / this.#samples;
    this.#sampledAt = now;
  }
}
