import type { ByteStream, Clock, Microseconds, Random } from "@rum-mesh/hal";
import type { Antenna } from "@rum-mesh/sim";
import type { RcpVariant } from "./variants";

/**
 * What can befall a dongle.
 *
 * - `reset`: its watchdog restarts it, and it says so.
 * - `quiet-reset`: the same, but the notice is lost.
 * - `unplug`: it loses its power and its stream, and cannot be connected for a while.
 * - `disconnect`: the stream ends, while the radio goes on receiving and acknowledging.
 * - `dead-line`: the stream stays open, and carries nothing ever again.
 * - `corrupt-in`, `corrupt-out`: a byte changes in the next packet to it, or from it.
 * - `garbage`: it sends up to 64 random bytes.
 * - `hang`: it answers and receives nothing until it is told to reset.
 * - `stuck-radio`: it finishes no transmit until its processor is reset.
 */
export const RCP_FAULTS = [
  "reset",
  "quiet-reset",
  "unplug",
  "disconnect",
  "dead-line",
  "corrupt-in",
  "corrupt-out",
  "garbage",
  "hang",
  "stuck-radio",
] as const;

/** One of {@link RCP_FAULTS}. */
export type RcpModelFault = (typeof RCP_FAULTS)[number];

/** Options of {@link createRcpModel}. */
export interface RcpModelOptions {
  /** Its place on a medium at 2.4 GHz, whose board's own radio must stay closed. It has that board's EUI-64. */
  readonly antenna: Antenna;
  readonly clock: Clock;
  readonly random: Random;
  /** Default `generic`. */
  readonly variant?: RcpVariant;
  /** Default 460,800, with ten bits to a byte. */
  readonly baud?: number;
  /** What each write takes on top of its bytes, in either direction. Default 0. */
  readonly lag?: Microseconds;
  /** It takes up to this much more, at random. No write overtakes another. Default 0. */
  readonly jitter?: Microseconds;
}

/** A dongle. */
export interface RcpModel {
  /**
   * Gives the host's end of a new stream, and ends the last.
   *
   * @throws Error while it is unplugged.
   */
  readonly connect: () => ByteStream;
  /** @param duration How long it stays away after `unplug`. Default 1 s. */
  inject(fault: RcpModelFault, duration?: Microseconds): void;
}
