import { type Microseconds, type PhyName, seconds } from "@rum-mesh/hal";

/** A transmitter may be on for at most this share of any period of this length. */
export interface DutyCycleLimit {
  readonly share: number;
  readonly period: Microseconds;
}

/** ETSI EN 300 220-2, band M: 868.0 to 868.6 MHz, in which channel 0 lies. */
const BAND_M: DutyCycleLimit = { share: 0.01, period: seconds(3600) };

/** The limit of a PHY's band, if it has one. */
export function dutyCycleOf(phy: PhyName): DutyCycleLimit | undefined {
  return phy === "bpsk-20" || phy === "oqpsk-100" ? BAND_M : undefined;
}
