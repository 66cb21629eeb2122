/** Metres on a plane. */
export type Position = readonly [x: number, y: number];

/** A straight wall. */
export interface Wall {
  readonly from: Position;
  readonly to: Position;
  /** In dB, for each path that crosses it, at any angle. */
  readonly loss: number;
}

/** How a signal weakens with distance alone. */
export interface PathLoss {
  /** In dB. */
  readonly lossAt1m: number;
  readonly exponent: number;
}

/** The most that a building can have. @hidden */
export const MAX_WALLS = 10_000;

/**
 * The loss of one wall in dB. Plasterboard and brick are the light and heavy walls of COST 231's multi-wall model, at
 * 1.8 GHz. The others are of 3GPP TR 38.901, table 7.4.3-1, at 2.45 GHz.
 */
export const MATERIALS = {
  glass: 2.5,
  plasterboard: 3.4,
  wood: 5.1,
  brick: 6.9,
  concrete: 14.8,
  "coated-glass": 23.7,
} as const;

/** In dB, and the same both ways. A distance under a metre counts as one. */
export function gainBetween(a: Position, b: Position, path: PathLoss, walls: readonly Wall[] = []): number {
  // In one order, so that a path through the end of a wall is judged alike from both sides.
  const [first, second] = a[0] < b[0] || (a[0] === b[0] && a[1] < b[1]) ? [a, b] : [b, a];
  const distance = Math.max(1, Math.hypot(a[0] - b[0], a[1] - b[1]));
  let gain = -path.lossAt1m - 10 * path.exponent * Math.log10(distance);
  for (const { from, to, loss } of walls) {
    if (
      isLeft(from, first, second) !== isLeft(to, first, second) &&
      isLeft(first, from, to) !== isLeft(second, from, to)
    )
      gain -= loss;
  }
  return gain;
}

/** At least those that a path of this length from here could cross. @hidden */
export function wallsNear([x, y]: Position, range: number, walls: readonly Wall[]): Wall[] {
  const overlaps = (a: number, b: number, centre: number) =>
    Math.min(a, b) <= centre + range && Math.max(a, b) >= centre - range;
  return walls.filter(({ from, to }) => overlaps(from[0], to[0], x) && overlaps(from[1], to[1], y));
}

/** In metres, to its nearest point. @hidden */
export function distanceToWall([x, y]: Position, { from, to }: Wall): number {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const share = Math.min(
    1,
    Math.max(0, ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy) || 0),
  );
  return Math.hypot(from[0] + share * dx - x, from[1] + share * dy - y);
}

/** A point on the line counts as right of it. So a path through the joint of two walls crosses one of them. */
function isLeft(point: Position, from: Position, to: Position): boolean {
  return (to[0] - from[0]) * (point[1] - from[1]) > (to[1] - from[1]) * (point[0] - from[0]);
}
