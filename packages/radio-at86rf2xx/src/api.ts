import type { Listenable } from "@rum-mesh/core";
import type { PhyName, Radio } from "@rum-mesh/hal";
import type { Wiring } from "./wiring";

/** What every driver can be told. */
export interface DriverOptions {
  /** Default `oqpsk-2450`. */
  readonly phy?: PhyName;
  /** On the CLKM pin, in MHz: 1, 2, 4, 8 or 16. Default 0, which is none. It stops while the chip sleeps. */
  readonly clockOutput?: number;
  /** Adds 0.3 pF a step to the crystal's load, from 0, the default, to 15. A module's maker says how many. */
  readonly crystalTrim?: number;
  /** In volts, from 1.7 to 3.675: the supply below which the radio reports `battery-low`. */
  readonly batteryThreshold?: number;
}

/** What an {@link At86rf2xx} reports. */
export interface RadioEvents {
  /** The chip has stopped obeying, in this way, and is being reset. It is told once for each outage. */
  fault: string;
  /** Frames are being garbled between the chip and the host, and what to do. It is told at the 1st, 10th, 100th… */
  warning: string;
  /** The supply is below this many volts. It is told once after each `open`, within a second while the chip is awake. */
  "battery-low": number;
}

/**
 * A radio, and what an AT86RF2xx can do besides. It transmits at 0 dBm until told otherwise.
 *
 * A request that a fault interrupts is tried once more after the reset. If that fails too, a
 * transmission ends as `channel-busy`, and an energy measurement gives 0 dBm.
 */
export interface At86rf2xx extends Radio, Listenable<RadioEvents> {
  /**
   * Resets and identifies the chip and tests its frame buffer, which takes about 5 ms. Requests made meanwhile wait.
   * It rejects, with what to check, for a dead or noisy bus, another chip or a dead IRQ line.
   */
  open(receiver: Parameters<Radio["open"]>[0]): Promise<void>;
  close(): void;
  /**
   * `chip`, `state` and `resets`, and while the chip is awake its registers, but for the one that reading clears.
   * Frames that were read and dropped are counted by their reason, once there is one: `garbled` for a bad FCS that
   * was good in the chip, `damaged` for one that was bad on the air, and `overwritten` by another node's frame.
   */
  inspect(): Record<string, string | number>;
  /** The supply in volts, rounded down to a step of the battery monitor: 50 to 100 mV. It is 0 below 1.7 V. */
  measureSupply(): Promise<number>;
  /**
   * Up to 256 bytes of receiver noise. The chip acknowledges nothing meanwhile.
   * It rejects on the AT86RF230, which has no such source.
   */
  randomBytes(length: number): Promise<Uint8Array>;
}

/** Makes a radio of a chip that is wired like this. It touches nothing until the radio is opened. */
export type Driver = (wiring: Wiring) => At86rf2xx;
