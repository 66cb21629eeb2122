import { memberAt, members, pathOf, traffic } from "../model";
import { selected, theme } from "../place";
import { type Coverage, coverageOf } from "../plan/coverage";
import { paintBuilding } from "../plan/paint";
import { draft, outline, picture, plan, showsCoverage, stride } from "../plan/state";
import { Camera } from "./camera";
import { paintLabels } from "./labels";
import { branchSizes, layOut, type Point, spacingOf } from "./layout";
import { circle, paint, paintGrid, radiusOf, readPalette, type Sprite } from "./paint";

const PULSE_MS = 450;
/** More would only be a blur. */
const MAX_PULSES = 600;
/** A node that moves covers 63% of the way in this time. */
const GLIDE_MS = 110;
/** In pixels between neighbours: fitting never zooms in further. */
const MAX_FITTED_ROOM = 190;

const prefersCalm = matchMedia("(prefers-reduced-motion: reduce)");

/** The live map. The tree is drawn only when it changes; traffic moves on a canvas of its own above it. */
export class Scene {
  readonly camera = new Camera();
  sprites = new Map<string, Sprite>();
  spacing = 1;
  hovered: string | undefined;

  #mode: "site" | "tree" = "tree";
  #goals = new Map<string, Point>();
  #sizes = new Map<string, number>();
  #points = new Map<string, Point>();
  /** Where the user has put nodes, until the network says the same. */
  readonly #held = new Map<string, Point>();
  #pulses: { from: string; to: string; start: number }[] = [];
  #palette = readPalette();
  /** The building's, in the Site layout. */
  #outline: Point[] = [];
  /** With what it was worked out from. */
  #coverage: { readonly routers: string; readonly map: Coverage | undefined } | undefined;
  #isStale = true;
  #frame = 0;
  #lastFrame = 0;
  readonly #cleanUps: (() => void)[];

  constructor(
    private readonly still: HTMLCanvasElement,
    private readonly moving: HTMLCanvasElement,
  ) {
    const observer = new ResizeObserver(() => this.redraw());
    observer.observe(still);
    this.#cleanUps = [
      () => observer.disconnect(),
      members.follow(() => this.#layOut()),
      ...[plan, picture, showsCoverage].map((cell) => cell.follow(() => this.#rebuild())),
      selected.follow(() => this.redraw()),
      draft.follow(() => this.redraw()),
      traffic.follow(() => this.#addPulses()),
      theme.follow(() => {
        this.#palette = readPalette();
        this.redraw();
      }),
    ];
  }

  set mode(mode: "site" | "tree") {
    this.#mode = mode;
    this.#rebuild();
    this.fit();
  }

  close(): void {
    cancelAnimationFrame(this.#frame);
    for (const cleanUp of this.#cleanUps) cleanUp();
  }

  fit(): void {
    this.camera.isFitting = true;
    this.redraw();
  }

  zoom(factor: number, about?: Point): void {
    this.camera.zoom(factor, about);
    this.redraw();
  }

  redraw(): void {
    this.#isStale = true;
    this.#schedule();
  }

  /** The node at a point of the screen. */
  hit([x, y]: Point): string | undefined {
    let [found, least] = [
      undefined as string | undefined,
      radiusOf(this.spacing * this.camera.scale) * 1.35 + 4,
    ];
    for (const [eui64, { at }] of this.sprites) {
      const distance = Math.hypot(at[0] - x, at[1] - y);
      if (distance < least) [found, least] = [eui64, distance];
    }
    return found;
  }

  /** Shows a node at a point of the plane, or with none where the network says it is. */
  hold(eui64: string, point?: Point): void {
    if (point) this.#held.set(eui64, point);
    else this.#held.delete(eui64);
    this.camera.isFitting = false;
    this.redraw();
  }

  #rebuild(): void {
    this.#outline = this.#mode === "site" ? outline() : [];
    this.#coverage = undefined;
    this.#layOut();
  }

  #cover(): void {
    const routers = [...members.value.values()]
      .filter(({ role, status }) => role !== "end" && status === "up")
      .map(({ eui64 }): Point => this.#goals.get(eui64) ?? [0, 0]);
    if (
      this.#mode !== "site" ||
      !showsCoverage.value ||
      !plan.value ||
      this.#coverage?.routers === String(routers)
    )
      return;
    const map = coverageOf(routers, [...this.#outline, ...this.#goals.values()], plan.value);
    this.#coverage = { routers: String(routers), map };
  }

  #layOut(): void {
    this.#goals = layOut(members.value, this.#mode, stride());
    this.#cover();
    for (const [eui64, point] of this.#held)
      if (String(this.#goals.get(eui64)) === String(point)) this.#held.delete(eui64);
    this.#sizes = branchSizes(members.value);
    const most = this.#outline.length > 0 ? (stride() ?? Infinity) : Infinity;
    this.spacing = Math.min(spacingOf([...this.#goals.values()]), most);
    this.redraw();
  }

  #addPulses(): void {
    if (prefersCalm.matches || document.hidden) return;
    const [hops, now] = [traffic.value, performance.now()];
    for (const [i, [from, to]] of hops.slice(0, MAX_PULSES - this.#pulses.length).entries()) {
      // Hops come in the order in which they were sent, so a packet is seen to travel along its path.
      const start = now + (i * Math.min(2 * PULSE_MS, (hops.length * PULSE_MS) / 2)) / hops.length;
      this.#pulses.push({ from: memberAt(from)?.eui64 ?? "", to: memberAt(to)?.eui64 ?? "", start });
    }
    this.#schedule();
  }

  #schedule(): void {
    this.#frame ||= requestAnimationFrame((now) => {
      this.#frame = 0;
      if (this.#isStale) this.#drawTree(Math.min(50, now - this.#lastFrame));
      this.#drawPulses(now);
      this.#lastFrame = now;
      if (this.#isStale || this.#pulses.length > 0) this.#schedule();
    });
  }

  #drawTree(elapsedMs: number): void {
    const { camera } = this;
    [camera.width, camera.height] = [this.still.clientWidth, this.still.clientHeight];
    this.#isStale = this.#glide(prefersCalm.matches ? 1 : 1 - Math.exp(-elapsedMs / GLIDE_MS));
    if (camera.isFitting)
      camera.fit([...this.#points.values(), ...this.#outline], MAX_FITTED_ROOM / this.spacing);
    const all = members.value;
    this.sprites = new Map(
      [...all].map(([eui64, member]) => [
        eui64,
        { member, at: camera.toScreen(this.#points.get(eui64) ?? [0, 0]) },
      ]),
    );
    const scene = {
      camera,
      palette: this.#palette,
      sprites: this.sprites,
      room: this.spacing * camera.scale,
      path: pathOf(all.get(selected.value ?? ""), all),
      sizes: this.#sizes,
      hovered: this.hovered,
    };
    const pen = this.#cleared(this.still);
    paintGrid(pen, scene);
    if (this.#mode === "site") paintBuilding(pen, camera, this.#palette, this.#coverage?.map);
    paint(pen, scene);
    paintLabels(pen, scene);
  }

  /** Moves each node this share of the way to its goal, and tells whether any has further to go. */
  #glide(share: number): boolean {
    let isMoving = false;
    const points = new Map<string, Point>();
    for (const [eui64, goal] of this.#goals) {
      const [x, y] = this.#points.get(eui64) ?? goal;
      const held = this.#held.get(eui64);
      const isThere = held !== undefined || Math.hypot(goal[0] - x, goal[1] - y) < this.spacing / 200;
      points.set(eui64, isThere ? (held ?? goal) : [x + (goal[0] - x) * share, y + (goal[1] - y) * share]);
      isMoving ||= !isThere;
    }
    this.#points = points;
    return isMoving;
  }

  #drawPulses(now: number): void {
    const pen = this.#cleared(this.moving);
    const room = this.spacing * this.camera.scale;
    const radius = Math.max(1.75, radiusOf(room) * 0.27);
    const [dots, glows] = [new Path2D(), new Path2D()];
    this.#pulses = this.#pulses.filter(({ start }) => now < start + PULSE_MS);
    for (const { from, to, start } of this.#pulses) {
      const [a, b] = [this.sprites.get(from)?.at, this.sprites.get(to)?.at];
      if (!a || !b || now < start) continue;
      const inset = Math.min(0.4, radiusOf(room) / Math.hypot(b[0] - a[0], b[1] - a[1]));
      const share = inset + ((1 - 2 * inset) * (now - start)) / PULSE_MS;
      const at: Point = [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];
      circle(dots, at, radius);
      circle(glows, at, 2.2 * radius);
    }
    pen.fillStyle = this.#palette.pulse;
    pen.globalAlpha = 0.22;
    pen.fill(glows);
    pen.globalAlpha = 1;
    pen.fill(dots);
  }

  #cleared(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
    const { width, height } = this.camera;
    const size = {
      width: Math.round(width * devicePixelRatio),
      height: Math.round(height * devicePixelRatio),
    };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    return pen;
  }
}
