/**
 * A driver for the AT86RF212, the transceiver for 780, 868 and 915 MHz.
 *
 * @module @rum-mesh/radio-at86rf212
 */
import type { PhyName } from "@rum-mesh/hal";
import { type Chip, createDriver, type Driver, type DriverOptions } from "@rum-mesh/radio-at86rf2xx";
import { MODES, REGISTERS } from "./modes";

/** What sets this chip apart, for a driver that takes one of several. */
export const AT86RF212: Chip = {
  name: "at86rf212",
  partNumber: 7,
  generation: 2,
  appendsEnergy: true,
  modes: MODES,
  registers: REGISTERS,
};

/**
 * A driver for this chip alone. `phy` has no default, because the band that you may use depends on where you are.
 *
 * @throws RangeError for a bad option.
 */
export function at86rf212(options: DriverOptions & { readonly phy: PhyName }): Driver {
  return createDriver([AT86RF212], options);
}
