import { PHYS } from "@rum-mesh/ieee802154";
import type { Driver, DriverOptions } from "./api";
import { THRESHOLDS } from "./battery";
import type { Chip } from "./chip";
import { lacksPhy } from "./identify";
import { At86rf2xxRadio } from "./radio";
import { CLOCK_RATES } from "./setup";

const MAX_CRYSTAL_TRIM = 15;

/**
 * A driver for whichever of these chips it finds, by its part number.
 *
 * @throws RangeError for a bad option, or a PHY that none of the chips has.
 */
export function createDriver(chips: readonly Chip[], options: DriverOptions = {}): Driver {
  const { phy = "oqpsk-2450", clockOutput = 0, crystalTrim = 0, batteryThreshold } = options;
  if (!chips.some(({ modes }) => Object.hasOwn(modes, phy)))
    throw new RangeError(chips.map((chip) => lacksPhy(chip, phy)).join(". "));
  if (!CLOCK_RATES.includes(clockOutput))
    throw new RangeError(`The clock output is one of ${CLOCK_RATES.join(", ")} MHz, not ${clockOutput}`);
  if (!Number.isInteger(crystalTrim) || crystalTrim < 0 || crystalTrim > MAX_CRYSTAL_TRIM)
    throw new RangeError(
      `The crystal trim is a whole number from 0 to ${MAX_CRYSTAL_TRIM}, not ${crystalTrim}`,
    );
  const [lowest, highest] = [Math.min(...THRESHOLDS), Math.max(...THRESHOLDS)];
  if (batteryThreshold !== undefined && !(batteryThreshold >= lowest && batteryThreshold <= highest))
    throw new RangeError(`The battery threshold is from ${lowest} to ${highest} V, not ${batteryThreshold}`);
  return (wiring) => new At86rf2xxRadio(wiring, { ...options, chips }, PHYS[phy]);
}
