import type { Microseconds } from "@rum-mesh/hal";

/** Metres on a plane. */
export type Position = readonly [x: number, y: number];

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

export function withDefaults(options: MediumOptions): Required<MediumOptions> {
  const { lossAt1m = 46.6777, exponent = 3, txPower = 0, sensitivity = -106.58, frameLoss = 0 } = options;
  return { lossAt1m, exponent, txPower, sensitivity, frameLoss, cutoff: options.cutoff ?? sensitivity - 10 };
}

/** A power in dBm as milliwatts, or a gain in dB as a factor. */
export function fromDecibels(decibels: number): number {
  return 10 ** (decibels / 10);
}
