// What the mouse, fingers and the keyboard do to the map.
import { selected } from "../place";
import { tool } from "../plan/state";
import { aimTool, applyTool } from "../plan/tools";
import type { Point } from "./layout";
import type { Scene } from "./scene";

/** In pixels: a press that moves less is a click. */
const SLOP = 4;
export const ZOOM_STEP = 1.4;
const ARROWS: Readonly<Record<string, Point>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** Told when the user has put a node at a point of the plane. */
type OnMove = (eui64: string, to: Point) => void;

function planePoint(scene: Scene, at: Point): Point {
  const [x, y] = scene.camera.toPlane(at);
  return [Math.round(x * 10) / 10, Math.round(y * 10) / 10];
}

export function followPointers(canvas: HTMLCanvasElement, scene: Scene, onMove: OnMove): void {
  const pointers = new Map<number, Point>();
  let press: { from: Point; node: string | undefined; hasMoved: boolean } | undefined;
  const pointOf = (event: MouseEvent): Point => [event.offsetX, event.offsetY];
  const nodeAt = (at: Point) => (tool.value === "move" ? scene.hit(at) : undefined);

  function hover(eui64: string | undefined): void {
    if (eui64 === scene.hovered) return;
    scene.hovered = eui64;
    canvas.style.cursor = eui64 ? "pointer" : "";
    scene.redraw();
  }

  function abandon(): void {
    if (press?.node && press.hasMoved) scene.hold(press.node);
    press = undefined;
  }

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    const at = pointOf(event);
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at);
    abandon();
    if (pointers.size === 1) press = { from: at, node: nodeAt(at), hasMoved: false };
  };

  canvas.onpointermove = (event): void => {
    const [at, before] = [pointOf(event), pointers.get(event.pointerId)];
    aimTool(scene.camera, at);
    if (!before) return hover(nodeAt(at));
    const distance = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1]) || 1;
    if (press && !(press.hasMoved ||= distance(at, press.from) > SLOP)) return;
    pointers.set(event.pointerId, at);

    const other = [...pointers.values()].find((point) => point !== at);
    if (other) return scene.zoom(distance(at, other) / distance(before, other), other);
    if (press?.node) return scene.hold(press.node, planePoint(scene, at));
    scene.camera.pan(at[0] - before[0], at[1] - before[1]);
    scene.redraw();
  };

  canvas.onpointerup = (event) => {
    pointers.delete(event.pointerId);
    if (press?.hasMoved === false && tool.value !== "move") {
      // The map must not shift under a line that is being drawn.
      scene.camera.isFitting = tool.value === "measure" && scene.camera.isFitting;
      applyTool(scene.camera, pointOf(event));
    } else if (press?.hasMoved === false) selected.value = press.node;
    else if (press?.node) onMove(press.node, planePoint(scene, pointOf(event)));
    press = undefined;
  };
  canvas.onpointercancel = (event) => {
    pointers.delete(event.pointerId);
    abandon();
  };
  canvas.onpointerleave = () => hover(undefined);
  canvas.onwheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl.
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    scene.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), pointOf(event));
  };
}

export function followKeys(canvas: HTMLCanvasElement, scene: Scene, onMove: OnMove): void {
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { key } = event;
    const [arrow, current] = [ARROWS[key], scene.sprites.get(selected.value ?? "")];
    if (key === "+" || key === "=" || key === "-")
      scene.zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP, current?.at);
    else if (key === "0") scene.fit();
    else if (!arrow) return;
    else if (!current) selected.value = scene.sprites.keys().next().value;
    else if (!event.shiftKey) selectTowards(scene, current.at, arrow);
    else {
      const step = (scene.spacing * scene.camera.scale) / 4;
      const [x, y] = current.at;
      onMove(current.member.eui64, planePoint(scene, [x + arrow[0] * step, y + arrow[1] * step]));
    }
    event.preventDefault();
  };
}

/** Selects the nearest node in a direction, favouring those straight ahead, and brings it into sight. */
function selectTowards({ sprites, camera }: Scene, [x, y]: Point, [dx, dy]: Point): void {
  const [next] = [...sprites.values()]
    .flatMap(({ member, at }) => {
      const ahead = (at[0] - x) * dx + (at[1] - y) * dy;
      const aside = Math.abs((at[0] - x) * dy + (at[1] - y) * dx);
      return ahead > 0.5 ? { member, at, cost: ahead + 2 * aside } : [];
    })
    .sort((a, b) => a.cost - b.cost);
  if (!next) return;
  if (!camera.isFitting && !camera.sees(next.at, -40))
    camera.pan(camera.width / 2 - next.at[0], camera.height / 2 - next.at[1]);
  selected.value = next.member.eui64;
}
