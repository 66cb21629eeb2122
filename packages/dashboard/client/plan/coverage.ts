import { gainBetween, wallsNear } from "@rum-mesh/floor-plan";
import type { PlanView } from "@rum-mesh/transport-http";
import type { Point } from "../map/layout";

/** About this many cells, however large the site. */
const CELLS = 40_000;

/** By the dB that a node would have over the sensitivity, from the best. */
export const GRADES = [
  { name: "strong", least: 15, rgba: [20, 170, 110, 80] },
  { name: "good", least: 3, rgba: [150, 200, 60, 80] },
  { name: "marginal", least: 0, rgba: [240, 160, 30, 110] },
  { name: "none", least: -Infinity, rgba: [220, 50, 60, 80] },
] as const;

export interface Coverage {
  /** A pixel for each cell. */
  readonly canvas: OffscreenCanvas;
  readonly from: Point;
  readonly to: Point;
}

/** How well a node would hear the nearest router, at each place around these points. */
export function coverageOf(
  routers: readonly Point[],
  around: readonly Point[],
  { walls, medium }: PlanView,
): Coverage | undefined {
  if (!medium || around.length === 0) return undefined;
  const budget = medium.txPower - medium.sensitivity;
  const range = 10 ** ((budget - medium.lossAt1m) / (10 * medium.exponent));
  const [xs, ys] = [around.map(([x]) => x), around.map(([, y]) => y)];
  const [left, top, right, bottom] = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  const margin = walls.length > 0 ? 0.05 * Math.max(right - left, bottom - top) : 1.2 * range;
  const from: Point = [left - margin, top - margin];
  const [width, height] = [right - left + 2 * margin, bottom - top + 2 * margin];
  const cell = Math.sqrt((width * height) / CELLS) || 1;
  const [columns, rows] = [Math.ceil(width / cell) || 1, Math.ceil(height / cell) || 1];

  const best = new Float32Array(columns * rows).fill(-Infinity);
  for (const router of routers) {
    const near = wallsNear(router, range, walls);
    const span = (axis: 0 | 1, count: number) =>
      [-range, range].map((by) =>
        Math.min(count, Math.max(0, Math.round((router[axis] + by - from[axis]) / cell))),
      );
    const [[firstColumn = 0, endColumn = 0], [firstRow = 0, endRow = 0]] = [span(0, columns), span(1, rows)];
    for (let row = firstRow; row < endRow; row++) {
      for (let column = firstColumn; column < endColumn; column++) {
        const at: Point = [from[0] + (column + 0.5) * cell, from[1] + (row + 0.5) * cell];
        const known = best[row * columns + column] ?? 0;
        // Walls only take away, and cost most of the time.
        if (known >= GRADES[0].least || budget + gainBetween(router, at, medium) <= known) continue;
        best[row * columns + column] = Math.max(known, budget + gainBetween(router, at, medium, near));
      }
    }
  }

  const pixels = new ImageData(columns, rows);
  best.forEach((spare, i) => pixels.data.set(GRADES.find(({ least }) => spare >= least)?.rgba ?? [], 4 * i));
  const canvas = new OffscreenCanvas(columns, rows);
  canvas.getContext("2d")?.putImageData(pixels, 0, 0);
  return { canvas, from, to: [from[0] + columns * cell, from[1] + rows * cell] };
}
