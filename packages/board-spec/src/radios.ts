import { AT86RF212 } from "@rum-mesh/radio-at86rf212";
import { AT86RF230 } from "@rum-mesh/radio-at86rf230";
import { AT86RF231 } from "@rum-mesh/radio-at86rf231";
import { AT86RF233 } from "@rum-mesh/radio-at86rf233";
import { type Chip, createDriver, type Driver, type DriverOptions } from "@rum-mesh/radio-at86rf2xx";
import type { ChipName } from "./types";

const CHIPS: Readonly<Record<ChipName, Chip>> = {
  at86rf230: AT86RF230,
  at86rf231: AT86RF231,
  at86rf212: AT86RF212,
  at86rf233: AT86RF233,
};

/** The chips that have a driver. @hidden */
export const CHIP_NAMES = Object.keys(CHIPS) as readonly ChipName[];

/**
 * The driver of a chip. With no name, one that finds the chip by its part number.
 *
 * @throws RangeError for an unknown name, a bad option, or a PHY that the chip does not have.
 */
export function radioDriver(name?: ChipName, options?: DriverOptions): Driver {
  if (name === undefined) return createDriver(Object.values(CHIPS), options);
  if (!CHIP_NAMES.includes(name))
    throw new RangeError(`A radio cannot be "${name}": use one of ${CHIP_NAMES.join(", ")}`);
  return createDriver([CHIPS[name]], options);
}
