import type { PointHandle } from "@rum-mesh/points";

/** The line from measured values to true ones. */
export interface Calibration {
  readonly gain: number;
  readonly offset: number;
  /** Kept for the second point, which may come after a restart. */
  readonly first?: Point;
  readonly second?: Point;
}

interface Point {
  readonly measured: number;
  readonly actual: number;
}

export const UNCALIBRATED: Calibration = { gain: 1, offset: 0 };
export const NO_FIRST_POINT = "There is no first point: give that before the second";

/** The names of the controls that take a point's true values. */
export function calibrationControls(point: string): readonly [first: string, second: string] {
  return [`${point}-cal1`, `${point}-cal2`];
}

/**
 * The first point starts afresh and sets the offset; the second needs it, and sets the gain too.
 *
 * @throws Error if that gives no line.
 */
export function withPoint({ first }: Calibration, index: 0 | 1, point: Point): Calibration {
  const anchor = index === 0 ? point : first;
  if (!anchor) throw new Error(NO_FIRST_POINT);
  const gain = index === 0 ? 1 : (point.actual - anchor.actual) / (point.measured - anchor.measured);
  const offset = anchor.actual - gain * anchor.measured;
  if (gain === 0 || !Number.isFinite(gain) || !Number.isFinite(offset))
    throw new Error("The second point needs another value, both measured and true");
  return { gain, offset, first: anchor, ...(index === 1 && { second: point }) };
}

/** Gives those controls the true values that are in force. */
export function showCalibration(
  controls: readonly PointHandle<number>[],
  { first, second }: Calibration = UNCALIBRATED,
): void {
  controls.forEach((control, index) => {
    const actual = (index === 0 ? first : second)?.actual;
    if (actual !== control.value) control.publish(actual);
  });
}
