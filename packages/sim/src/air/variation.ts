import type { Microseconds } from "@rum-mesh/hal";

/** One direction between two antennas, at one time and on one channel. */
export interface Path {
  /** In dB. */
  readonly gain: number;
  /** The hazard of each microsecond on the air, besides that of noise and interference. */
  readonly loss: number;
}

/** Makes paths change with time. Its answers depend on nothing but its arguments, so it can be asked in any order. */
export interface Variation {
  /**
   * @param from The number of the sending antenna.
   * @param gain What the layout gives the path, in dB.
   */
  path(from: number, to: number, gain: number, channel: number, now: Microseconds): Path;
  /** When a path on this channel next changes. */
  steadyUntil(channel: number, now: Microseconds): Microseconds;
  /** Whether anything is known of this channel. */
  covers(channel: number): boolean;
}
