import type { Microseconds } from "@rum-mesh/hal";
import { airtime, type Phy } from "@rum-mesh/ieee802154";

/** Signals are whole numbers in a unit that makes the noise this. Sums of them are exact, and cheap. */
export const NOISE = 1024;

/** Hazards are scaled by this, so that a frame's can be kept as a small whole number. */
export const HAZARD_SCALE = 2 ** 24;
/** One frame in 10²⁷ would survive this. */
export const MAX_HAZARD = 2 ** 30;

/** Above this signal-to-noise ratio, 6 dB, fewer than one bit in 10¹⁶ is wrong. */
const CLEAN_RATIO = 4;
const TABLE_STEPS = 2048;
/** Sensitivity and LQI are both defined by frames of 20 bytes, FCS included. */
const REFERENCE_LENGTH = 18;
const LOSS_AT_SENSITIVITY = 0.01;

/** The bit error rates of 802.15.4-2006, annex E.4.1. */
const BIT_ERROR_RATES: Record<Phy["modulation"], (ratio: number) => number> = {
  bpsk: (ratio) => 0.5 * Math.exp(-11.25 * ratio),
  oqpsk(ratio) {
    let sum = 0;
    for (let k = 2, binomial = 16; k <= 16; k++) {
      binomial = (binomial * (17 - k)) / k;
      sum += (k % 2 ? -binomial : binomial) * Math.exp(20 * ratio * (1 / k - 1));
    }
    return sum / 30;
  },
};

/**
 * Turns the ratio of signal to interference and noise into lost frames. It works in hazard, the negative
 * logarithm of the chance to survive, because the hazards of a frame's stretches add up.
 */
export class ErrorModel {
  /** The ratio of signal to noise that defines the sensitivity. */
  readonly ratioAtSensitivity: number;
  readonly referenceAirtime: Microseconds;

  /** By step of the ratio. NaN until it is first needed: most runs need few, and they are slow to work out. */
  readonly #hazards = new Float64Array(TABLE_STEPS).fill(NaN);

  constructor(private readonly phy: Phy) {
    this.referenceAirtime = airtime(phy, REFERENCE_LENGTH);
    const tolerated = hazardOf(LOSS_AT_SENSITIVITY) / this.referenceAirtime;
    let step = 0;
    for (let stride = TABLE_STEPS / 2; stride >= 1; stride /= 2)
      if (this.#hazardAt(step + stride - 1) > tolerated) step += stride;
    this.ratioAtSensitivity = ratioAt(step);
  }

  /** For each microsecond of a signal under this much interference. */
  hazard(signal: number, interference: number): number {
    const ratio = signal / (interference + NOISE);
    return ratio >= CLEAN_RATIO ? 0 : this.#hazardAt(Math.floor((ratio * TABLE_STEPS) / CLEAN_RATIO));
  }

  #hazardAt(step: number): number {
    const known = this.#hazards[step] ?? 0;
    if (!Number.isNaN(known)) return known;
    const { modulation, byteTime } = this.phy;
    return (this.#hazards[step] = (hazardOf(BIT_ERROR_RATES[modulation](ratioAt(step))) * 8) / byteTime);
  }
}

function hazardOf(loss: number): number {
  return -Math.log1p(-loss) * HAZARD_SCALE;
}

function ratioAt(step: number): number {
  return ((step + 0.5) * CLEAN_RATIO) / TABLE_STEPS;
}
