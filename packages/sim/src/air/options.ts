import { type Microseconds, seconds } from "@rum-mesh/hal";

export type { Position } from "@rum-mesh/floor-plan";

/** How signals fade. The defaults are those of ns-3's 802.15.4 model. */
export interface MediumOptions {
  /** In dB. Default 46.6777. */
  readonly lossAt1m?: number;
  /** Of the log-distance path loss. Default 3. */
  readonly exponent?: number;
  /** In dBm: what each radio starts with, and its highest. Its lowest is 20 dB less. Default 0. */
  readonly txPower?: number;
  /** In dBm: the signal at which 1% of 20-byte frames are lost. Default −106.58. */
  readonly sensitivity?: number;
  /** In dBm: weaker signals are neither heard nor interfere. Default 10 dB under the sensitivity. */
  readonly cutoff?: number;
  /** The chance that a reception, of an ACK too, is lost whatever its signal. Default 0. */
  readonly frameLoss?: number;
  /** In dB: the standard deviation of a gain that each pair of positions has for good. Default 0. */
  readonly shadowing?: number;
  /** In dB: the standard deviation of a further gain that changes with time. Default 0. */
  readonly fading?: number;
  /** After this long a link's fading has mostly forgotten what it was. Default 10 s. */
  readonly fadingTime?: Microseconds;
  /** What every radio reports as the quality of every frame, 0 to 255. Default: what each frame had. */
  readonly lqi?: number;
}

/** One transmission. */
export interface AirFrame {
  /** When it began. */
  readonly time: Microseconds;
  readonly channel: number;
  /** Without its FCS. */
  readonly frame: Uint8Array;
  /** The EUI-64 of the board that sent it. */
  readonly sender: bigint;
}

export type MediumSettings = Required<Omit<MediumOptions, "lqi">> & Pick<MediumOptions, "lqi">;

export function withDefaults(options: MediumOptions): MediumSettings {
  const { lossAt1m = 46.6777, exponent = 3, txPower = 0, sensitivity = -106.58, frameLoss = 0 } = options;
  const { cutoff = sensitivity - 10, shadowing = 0, fading = 0, fadingTime = seconds(10), lqi } = options;
  return { lossAt1m, exponent, txPower, sensitivity, frameLoss, cutoff, shadowing, fading, fadingTime, lqi };
}

/** A power in dBm as milliwatts, or a gain in dB as a factor. */
export function fromDecibels(decibels: number): number {
  // Fading needs it for each neighbour of a frame, and a power of ten takes three times as long.
  return Math.exp(decibels * (Math.LN10 / 10));
}
