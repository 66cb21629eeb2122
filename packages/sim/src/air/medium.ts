import type { Clock, Random } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import { ErrorModel } from "./errors";
import { type AirFrame, fromDecibels, type MediumOptions, withDefaults } from "./options";

/** What all the antennas of a simulation share. */
export class Medium {
  readonly options: Required<MediumOptions>;
  readonly errors: ErrorModel;
  /** In milliwatts. */
  readonly cutoff: number;
  /** In milliwatts: energy that makes a channel busy, 10 dB over the sensitivity (802.15.4-2006, 6.9.9). */
  readonly busyLevel: number;
  /** Transmissions so far. */
  frames = 0;
  /** Unset while nobody watches, so that nothing is built to tell them. */
  observer: ((frame: AirFrame) => void) | undefined;

  constructor(
    readonly clock: Clock,
    readonly phy: Phy,
    private readonly random: Random,
    options: MediumOptions,
  ) {
    this.options = withDefaults(options);
    this.errors = new ErrorModel(phy, fromDecibels(this.options.sensitivity));
    this.cutoff = fromDecibels(this.options.cutoff);
    this.busyLevel = fromDecibels(this.options.sensitivity + 10);
  }

  /** The chance that a reception with this much hazard comes through. */
  survival(hazard: number): number {
    return (hazard === 0 ? 1 : Math.exp(-hazard)) * (1 - this.options.frameLoss);
  }

  /** Decides a reception. */
  survives(hazard: number): boolean {
    const chance = this.survival(hazard);
    return chance === 1 || this.random.below(2 ** 30) < chance * 2 ** 30;
  }
}
