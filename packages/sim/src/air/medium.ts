import type { Random } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { VirtualClock } from "../time/clock";
import { ErrorModel, HAZARD_SCALE, NOISE } from "./errors";
import { type AirFrame, fromDecibels, type MediumSettings } from "./options";
import { Receivers } from "./receivers";
import { UpkeepClassifier } from "./upkeep";
import type { Variation } from "./variation";

/** 100 dB over the noise. Sums of a thousand such signals are still exact. */
const MAX_LEVEL = 2 ** 43;

/** What all the antennas of a simulation share. */
export class Medium<Owner = unknown> {
  readonly receivers = new Receivers<Owner>();
  readonly upkeep = new UpkeepClassifier();
  readonly errors: ErrorModel;
  /** What makes a channel busy: 10 dB over the sensitivity (802.15.4-2006, 6.9.9). */
  readonly busyLevel: number;
  /** Transmissions so far. */
  frames = 0;
  /** Those of them that carried nothing for the network's users. */
  upkeepFrames = 0;
  /** Goes up whenever a path is made or broken, or a radio's power changes. */
  revision = 0;
  /** Unset while nobody watches, so that nothing is built to tell them. */
  observer: ((frame: AirFrame) => void) | undefined;

  /** In dBm: the signal whose level is 1. */
  readonly #unit: number;

  constructor(
    readonly clock: VirtualClock,
    readonly phy: Phy,
    private readonly random: Random,
    readonly options: MediumSettings,
    /** Unset if paths stay as they are. */
    readonly variation: Variation | undefined,
  ) {
    this.errors = new ErrorModel(phy);
    const atSensitivity = NOISE * this.errors.ratioAtSensitivity;
    this.#unit = this.options.sensitivity - 10 * Math.log10(atSensitivity);
    this.busyLevel = Math.round(10 * atSensitivity);
  }

  /** A signal as antennas count it: 0 under the cutoff. */
  levelOf(dBm: number): number {
    return dBm < this.options.cutoff ? 0 : Math.min(Math.round(fromDecibels(dBm - this.#unit)), MAX_LEVEL);
  }

  dBmOf(level: number): number {
    return this.#unit + 10 * Math.log10(level);
  }

  /** The chance that a reception with this much hazard comes through. */
  survival(hazard: number): number {
    return (hazard === 0 ? 1 : Math.exp(-hazard / HAZARD_SCALE)) * (1 - this.options.frameLoss);
  }

  /** Decides a reception. */
  survives(hazard: number): boolean {
    const chance = this.survival(hazard);
    return chance === 1 || this.random.below(2 ** 30) < chance * 2 ** 30;
  }
}
