import { type Clock, type Microseconds, milliseconds, seconds } from "@rum-mesh/hal";
import type { Bus } from "./bus";
import { Field } from "./registers";
import { type Steps, until } from "./task";

/** The PLL and the filter drift, and want calibrating every five minutes or less (7.8.4, 7.9.1). */
export const CALIBRATION_INTERVAL = seconds(290);
const FILTER_TUNING: Microseconds = 25;
const LONGEST_TUNING = milliseconds(5);

/** In TRX_OFF. The PLL needs no such command: it calibrates itself on each way out of that state. */
export function* tuneFilter(bus: Bus, clock: Clock): Steps {
  bus.set(Field.FTN_START, 1);
  if (!(yield* until(clock, () => bus.get(Field.FTN_START) === 0, LONGEST_TUNING, FILTER_TUNING)))
    throw new Error("The radio never finished tuning its filter");
}
