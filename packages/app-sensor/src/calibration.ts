/** The line from measured values to true ones. */
export interface Calibration {
  readonly gain: number;
  readonly offset: number;
  /** Kept for the second point, which may come after a restart. */
  readonly first?: Point;
}

interface Point {
  readonly measured: number;
  readonly actual: number;
}

export const UNCALIBRATED: Calibration = { gain: 1, offset: 0 };

/** The first point starts afresh and sets the offset; the second needs it, and sets the gain too. */
export function withPoint({ first }: Calibration, index: 0 | 1, point: Point): Calibration | undefined {
  const anchor = index === 0 ? point : first;
  if (!anchor) return undefined;
  const gain = index === 0 ? 1 : (point.actual - anchor.actual) / (point.measured - anchor.measured);
  const offset = anchor.actual - gain * anchor.measured;
  return gain !== 0 && Number.isFinite(gain) && Number.isFinite(offset)
    ? { gain, offset, first: anchor }
    : undefined;
}
