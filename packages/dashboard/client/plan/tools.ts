// What a pointer does on the map while a tool is chosen.
import { distanceToWall, type Wall } from "@rum-mesh/floor-plan";
import type { Camera } from "../map/camera";
import type { Point } from "../map/layout";
import { addWall, draft, plan, setWalls, tool } from "./state";

/** In pixels. */
const SNAP = 10;
/** A line that is this close to level or upright is made so. */
const SLOPE = 0.06;

export function aimTool(camera: Camera, at: Point): void {
  const line = draft.value;
  if (line && !line.isDone) draft.value = { from: line.from, to: snapped(camera, at, line.from) };
}

/** A wall goes on from where the last one ended, until that place is clicked again. */
export function applyTool(camera: Camera, at: Point): void {
  const line = draft.value?.isDone ? undefined : draft.value;
  const point = snapped(camera, at, line?.from);
  if (tool.value === "erase") {
    const walls = plan.value?.walls ?? [];
    const [nearest] = walls
      .map((wall) => ({ wall, pixels: distanceToWall(camera.toPlane(at), wall) * camera.scale }))
      .sort((a, b) => a.pixels - b.pixels);
    if (nearest && nearest.pixels < SNAP) setWalls(walls.filter((wall) => wall !== nearest.wall));
  } else if (!line) {
    draft.value = { from: point, to: point };
  } else if (lengthOf({ from: line.from, to: point }) * camera.scale < SNAP / 2) {
    draft.value = undefined;
  } else if (tool.value === "measure") {
    draft.value = { from: line.from, to: point, isDone: true };
  } else {
    addWall(line.from, point);
    draft.value = { from: point, to: point };
  }
}

export function lengthOf({ from, to }: Pick<Wall, "from" | "to">): number {
  return Math.hypot(to[0] - from[0], to[1] - from[1]);
}

function snapped(camera: Camera, at: Point, from: Point | undefined): Point {
  const point = camera.toPlane(at);
  if (tool.value === "measure") return point;
  const ends = plan.value?.walls.flatMap((wall) => [wall.from, wall.to]) ?? [];
  const end = ends.find((each) => lengthOf({ from: each, to: point }) * camera.scale < SNAP);
  if (end) return end;
  const [x, y] = [Math.round(10 * point[0]) / 10, Math.round(10 * point[1]) / 10];
  if (!from) return [x, y];
  const [dx, dy] = [Math.abs(x - from[0]), Math.abs(y - from[1])];
  return [dx < SLOPE * dy ? from[0] : x, dy < SLOPE * dx ? from[1] : y];
}
