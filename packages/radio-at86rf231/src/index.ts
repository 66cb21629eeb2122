/**
 * A driver for the AT86RF231, a 2.4 GHz transceiver.
 *
 * @module @rum-mesh/radio-at86rf231
 */
import {
  type Chip,
  createDriver,
  type Driver,
  type DriverOptions,
  mode2450,
} from "@rum-mesh/radio-at86rf2xx";

const POWERS_DBM = [3, 2.8, 2.3, 1.8, 1.3, 0.7, 0, -1, -2, -3, -4, -5, -7, -9, -12, -17];

/** What sets this chip apart, for a driver that takes one of several. */
export const AT86RF231: Chip = {
  name: "at86rf231",
  partNumber: 3,
  generation: 2,
  appendsEnergy: false,
  modes: { "oqpsk-2450": mode2450(-91, POWERS_DBM) },
};

/**
 * A driver for this chip alone.
 *
 * @throws RangeError for a bad option.
 */
export function at86rf231(options?: DriverOptions): Driver {
  return createDriver([AT86RF231], options);
}
