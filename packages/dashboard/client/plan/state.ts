// The building as the page knows it, and what the user is doing to it.
import { MATERIALS, type Wall } from "@rum-mesh/floor-plan";
import type { PlanView } from "@rum-mesh/transport-http";
import { call, simulatedPath } from "../api";
import { Cell } from "../cell";
import type { Point } from "../map/layout";
import { type Member, network } from "../model";
import { attempt } from "../parts/toast";
import { planning } from "../place";

const KEPT_UNDOS = 100;

export type Tool = "move" | "wall" | "erase" | "measure";

export const plan = new Cell<PlanView | undefined>(undefined);
export const picture = new Cell<HTMLImageElement | undefined>(undefined);
export const tool = new Cell<Tool>("move");
/** In dB, of the walls that are drawn next. */
export const loss = new Cell<number>(MATERIALS.brick);
export const showsCoverage = new Cell(false);
/** The line that is being drawn, or that has been measured. */
export const draft = new Cell<
  { readonly from: Point; readonly to: Point; readonly isDone?: boolean } | undefined
>(undefined);
/** The walls as they were before each change, the latest last. */
export const undos = new Cell<readonly PlanView["walls"][]>([]);

let loaded = { revision: 0, picture: 0 };
/** The changes to the walls go one after the other. While any is under way, the server's walls are old news. */
let saving = Promise.resolve();
let unsaved = 0;

tool.follow(() => (draft.value = undefined));
planning.follow(() => (tool.value = "move"));
network.follow(() => {
  const revision = network.value?.plan ?? 0;
  if (revision === loaded.revision || unsaved > 0) return;
  loaded = { ...loaded, revision };
  load().catch(() => (loaded = { revision: 0, picture: 0 }));
});

async function load(): Promise<void> {
  const fresh = await call<PlanView>("GET", "plan");
  if (unsaved === 0) plan.value = fresh;
  const id = fresh.picture?.id ?? 0;
  if (id === loaded.picture) return;
  loaded = { ...loaded, picture: id };
  picture.value =
    id === 0
      ? undefined
      : await imageAt((await call<{ image: string }>("GET", "plan/picture")).image).catch(() => undefined);
}

/** As an image, even an SVG file runs no script and loads nothing. */
export async function imageAt(src: string): Promise<HTMLImageElement> {
  const image = Object.assign(new Image(), { src });
  await image.decode();
  return image;
}

export function setWalls(walls: readonly Wall[], { isUndo = false } = {}): void {
  const before = plan.value;
  if (!before) return;
  undos.value = isUndo ? undos.value.slice(0, -1) : [...undos.value, before.walls].slice(-KEPT_UNDOS);
  plan.value = { ...before, walls: walls as PlanView["walls"] };
  unsaved++;
  const saved = saving.then(() => call("PATCH", "plan", { walls }));
  attempt(saved);
  saving = saved
    .catch(() => undefined)
    .then(() => {
      unsaved--;
      loaded = { ...loaded, revision: 0 };
    });
}

export function addWall(from: Point, to: Point): void {
  setWalls([...(plan.value?.walls ?? []), { from, to, loss: loss.value }]);
}

/** Says where a node stands. */
export function locate({ eui64, simulated }: Member, at: Point): Promise<unknown> {
  return simulated
    ? call("PATCH", simulatedPath(simulated.name), { at })
    : call("PUT", `nodes/${eui64}/location`, { location: at });
}

/** The ends of all walls, and two corners of the picture. */
export function outline(): Point[] {
  const [placed, image] = [plan.value?.picture, picture.value];
  const ends: Point[] = plan.value?.walls.flatMap(({ from, to }) => [from, to]) ?? [];
  if (!placed || !image) return ends;
  const { at, width } = placed;
  return [...ends, at, [at[0] + width, at[1] + (width * image.naturalHeight) / image.naturalWidth]];
}

/** In metres: a distance that suits the building, between a new node and its neighbour. */
export function stride(): number | undefined {
  const xs = outline().map(([x]) => x);
  return xs.length > 0 ? Math.max(1, (Math.max(...xs) - Math.min(...xs)) / 8) : undefined;
}
