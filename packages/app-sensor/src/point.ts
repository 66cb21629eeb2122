import { MAIN_POINT } from "@rum-mesh/points";
import { calibrationControls } from "./calibration";
import { MAX_INTERVAL_SECONDS } from "./interval";
import type { Remarks } from "./remarks";

/** The names of a sensor's settings. */
export const Setting = {
  interval: `${MAIN_POINT}-interval`,
  name: `${MAIN_POINT}-name`,
  calibration: calibrationControls(MAIN_POINT),
} as const;

export const SETTING = { setting: true, givesWay: true } as const;
export const INTERVAL = { ...SETTING, type: "number", unit: "s", min: 0, max: MAX_INTERVAL_SECONDS } as const;
export const TRUE_VALUE = { ...SETTING, type: "number" } as const;

/** The protocol tells only a reading's units. These are those of Atmel's sensors and ours. */
const QUANTITIES = new Map(Object.entries({ degc: "Temperature", degf: "Temperature", "%rh": "Humidity" }));

export function specOf({ units, madeUp }: Remarks) {
  const label = QUANTITIES.get(units.toLowerCase().replace(" ", ""));
  return {
    type: "number",
    unit: units,
    kind: label?.toLowerCase(),
    label: label ?? "Reading",
    madeUp: madeUp === true || undefined,
  } as const;
}
