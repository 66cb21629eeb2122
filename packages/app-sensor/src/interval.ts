import { type Microseconds, milliseconds } from "@rum-mesh/hal";

/** The unit of intervals on the air. */
export const TENTH = milliseconds(100);
const MAX_TENTHS = 0xffff;
export const MAX_INTERVAL_SECONDS = MAX_TENTHS / 10;

/** @throws RangeError for an interval that a request cannot carry. */
export function toTenths(interval: Microseconds): number {
  if (interval === 0 || (interval >= TENTH && interval <= MAX_TENTHS * TENTH))
    return Math.round(interval / TENTH);
  throw new RangeError(`An interval is 0, or from 0.1 to ${MAX_INTERVAL_SECONDS} s, not ${interval / 1e6} s`);
}
