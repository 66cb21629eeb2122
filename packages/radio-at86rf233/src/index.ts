/**
 * A driver for the AT86RF233, the 2.4 GHz transceiver of modules for the Raspberry Pi.
 *
 * @module @rum-mesh/radio-at86rf233
 */
import {
  type Chip,
  createDriver,
  type Driver,
  type DriverOptions,
  mode2450,
} from "@rum-mesh/radio-at86rf2xx";

const POWERS_DBM = [4, 3.7, 3.4, 3, 2.5, 2, 1, 0, -1, -2, -3, -4, -6, -8, -12, -17];

/** What sets this chip apart, for a driver that takes one of several. */
export const AT86RF233: Chip = {
  name: "at86rf233",
  partNumber: 11,
  generation: 2,
  appendsEnergy: true,
  modes: { "oqpsk-2450": mode2450(-94, POWERS_DBM) },
};

/**
 * A driver for this chip alone.
 *
 * @throws RangeError for a bad option.
 */
export function at86rf233(options?: DriverOptions): Driver {
  return createDriver([AT86RF233], options);
}
