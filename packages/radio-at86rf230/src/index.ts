/**
 * A driver for the AT86RF230, the 2.4 GHz transceiver of the Raven.
 *
 * @module @rum-mesh/radio-at86rf230
 */
import {
  type Chip,
  createDriver,
  type Driver,
  type DriverOptions,
  mode2450,
} from "@rum-mesh/radio-at86rf2xx";

const POWERS_DBM = [3, 2.6, 2.1, 1.6, 1.1, 0.5, -0.2, -1.2, -2.2, -3.2, -4.2, -5.2, -7.2, -9.2, -12.2, -17.2];

/** What sets this chip apart, for a driver that takes one of several. */
export const AT86RF230: Chip = {
  name: "at86rf230",
  partNumber: 2,
  generation: 1,
  appendsEnergy: false,
  modes: { "oqpsk-2450": mode2450(-91, POWERS_DBM) },
};

/**
 * A driver for this chip alone.
 *
 * @throws RangeError for a bad option.
 */
export function at86rf230(options?: DriverOptions): Driver {
  return createDriver([AT86RF230], options);
}
