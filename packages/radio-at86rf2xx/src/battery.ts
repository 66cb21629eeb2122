import type { Clock } from "@rum-mesh/hal";
import type { Bus } from "./bus";
import { Field } from "./registers";
import { pause, type Steps } from "./task";

/** In volts, for each value of BATMON_THRESHOLD (table 7-26). */
export const THRESHOLDS: readonly number[] = Array.from(
  { length: 32 },
  (_, code) => (code < 16 ? 1700 + 50 * code : 2550 + 75 * (code - 16)) / 1000,
);
/** In µs. The datasheet gives none. */
const SETTLING_TIME = 10;

/** Whether the supply is above the highest threshold that is at most this many volts. */
export function* supplyExceeds(bus: Bus, clock: Clock, volts: number): Steps<boolean> {
  const code = THRESHOLDS.findLastIndex((threshold) => threshold <= volts);
  if (bus.get(Field.BATMON_THRESHOLD) !== code) {
    bus.set(Field.BATMON_THRESHOLD, code);
    yield* pause(clock, SETTLING_TIME);
  }
  return bus.get(Field.BATMON_OK) === 1;
}

/** The monitor only compares, so this searches for the highest threshold that the supply exceeds. */
export function* measureSupply(bus: Bus, clock: Clock): Steps<number> {
  let exceeded = -1;
  for (let step = THRESHOLDS.length; step >= 1; step /= 2) {
    const volts = THRESHOLDS[exceeded + step];
    if (volts !== undefined && (yield* supplyExceeds(bus, clock, volts))) exceeded += step;
  }
  return THRESHOLDS[exceeded] ?? 0;
}
