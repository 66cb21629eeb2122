// Draws the map. Things of one style share a path, so a thousand nodes take a dozen calls.
import { isWell, type Member } from "../model";
import { colour } from "../place";
import type { Camera } from "./camera";
import type { Point } from "./layout";

const COLOURS = [
  "ground",
  "grid",
  "text",
  "muted",
  "accent",
  "pulse",
  "link",
  "warn",
  "bad",
  "coordinator",
  "router",
  "end",
] as const;
const SIZES = { coordinator: 1.35, router: 1, end: 0.8 };
/** The opacity of a link that is judged by its LQI alone. */
const FAINT = 0.5;

export type Palette = Record<(typeof COLOURS)[number], string>;

export function readPalette(): Palette {
  return Object.fromEntries(COLOURS.map((name) => [name, colour(name)])) as Palette;
}

/** A node on the screen. */
export interface Sprite {
  readonly member: Member;
  readonly at: Point;
}

export interface Picture {
  readonly camera: Camera;
  readonly palette: Palette;
  readonly sprites: ReadonlyMap<string, Sprite>;
  /** Pixels between neighbours. */
  readonly room: number;
  /** How many nodes each branch has, by its top one. */
  readonly sizes: ReadonlyMap<string, number>;
  /** The selected node and those above it. */
  readonly path: readonly Member[];
  readonly hovered: string | undefined;
}

export function radiusOf(room: number, role: Member["role"] = "router"): number {
  return Math.max(role === "coordinator" ? 8 : 1.75, SIZES[role] * Math.min(15, room * 0.135));
}

export function paint(pen: CanvasRenderingContext2D, picture: Picture): void {
  const visible = [...picture.sprites.values()].filter(({ at }) => picture.camera.sees(at, 80));
  pen.lineCap = pen.lineJoin = "round";
  paintLinks(pen, picture);
  paintNodes(pen, picture, visible);
}

/** Collects shapes by the name of their style. */
class Batches<Name> extends Map<Name, Path2D> {
  of(name: Name): Path2D {
    const path = this.get(name) ?? new Path2D();
    this.set(name, path);
    return path;
  }
}

export function circle(path: Path2D, [x, y]: Point, radius: number): Path2D {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

export function paintGrid(pen: CanvasRenderingContext2D, { camera, palette }: Picture): void {
  const step = camera.scale * 10 * 2 ** Math.ceil(Math.log2(2.8 / camera.scale));
  const [left, top] = camera.toScreen([0, 0]);
  pen.fillStyle = palette.grid;
  for (let x = left % step; x < camera.width; x += step)
    for (let y = top % step; y < camera.height; y += step)
      pen.fillRect(Math.round(x) - 1, Math.round(y) - 1, 2, 2);
}

/** Quality shows in the dashes as well as the colour, and a link is wider for a larger branch below it. */
function paintLinks(pen: CanvasRenderingContext2D, { sprites, palette, room, path, sizes }: Picture): void {
  const width = Math.min(2, Math.max(0.8, room / 30));
  // Colour, dashes, and the least width: a weak link must catch the eye even if it leads to a single node.
  const styles = {
    good: [palette.link, [], 1],
    unknown: [palette.link, [0.05, 2], 1],
    fair: [palette.warn, [3, 2.5], 1.4],
    poor: [palette.bad, [0.05, 1.8], 2.2],
    broken: [palette.grid, [2, 3], 1],
  } as const;
  const plain: Batches<keyof typeof styles>[] = [];
  const faint: typeof plain = [];
  for (const { member, at } of sprites.values()) {
    const parent = sprites.get(member.parent ?? "");
    if (!parent) continue;
    const weight = Math.floor(Math.log(sizes.get(member.eui64) ?? 1) / Math.log(3));
    const byWeight = isWell(member) && member.link?.by === "lqi" ? faint : plain;
    const style = isWell(member) ? (member.link?.grade ?? "unknown") : "broken";
    const line = (byWeight[weight] ??= new Batches()).of(style);
    line.moveTo(...at);
    line.lineTo(...parent.at);
  }

  pen.beginPath();
  for (const { eui64 } of path) pen.lineTo(...(sprites.get(eui64)?.at ?? [0, 0]));
  Object.assign(pen, { strokeStyle: palette.accent, lineWidth: width + 8, globalAlpha: 0.28 });
  pen.stroke();
  const stroke = (batches: (typeof plain)[number], weight: number) => {
    for (const [name, lines] of batches) {
      const [strokeStyle, dashes, boldness] = styles[name];
      Object.assign(pen, { strokeStyle, lineWidth: width * Math.max(boldness, 1 + 0.6 * weight) });
      pen.setLineDash(dashes.map((length) => length * pen.lineWidth));
      pen.stroke(lines);
    }
  };
  pen.globalAlpha = FAINT;
  faint.forEach(stroke);
  pen.globalAlpha = 1;
  plain.forEach(stroke);
  pen.setLineDash([]);
}

/** Roles differ in shape as well as colour. A node that is not up is hollow, and crossed if it should be. */
function paintNodes(pen: CanvasRenderingContext2D, picture: Picture, visible: readonly Sprite[]): void {
  const { palette, room, path, hovered, sprites } = picture;
  const [solid, hollow] = [new Batches<string>(), new Batches<string>()];
  const marks = new Path2D();
  const bites = new Batches<string>();
  for (const { member, at } of visible) {
    const { role, status } = member;
    const [[x, y], r] = [at, Math.max(isWell(member) ? 0 : 4, radiusOf(room, role))];
    const trouble =
      status === "off" || status === "removed"
        ? palette.muted
        : status === "not joined"
          ? palette.warn
          : palette.bad;
    const shape = isWell(member) ? solid.of(palette[role]) : hollow.of(trouble);
    if (role === "end") shape.roundRect(x - r, y - r, 2 * r, 2 * r, 0.45 * r);
    else circle(shape, at, r);

    if (status === "lost" || status === "cut off") {
      for (const side of [-0.35 * r, 0.35 * r]) {
        shape.moveTo(x - 0.35 * r, y + side);
        shape.lineTo(x + 0.35 * r, y - side);
      }
    } else if (status === "sleeping" && r > 4) {
      circle(marks, at, 0.55 * r);
      circle(bites.of(palette[role]), [x + 0.28 * r, y - 0.22 * r], 0.46 * r);
    } else if (status === "up" && role === "coordinator") {
      circle(marks, at, 0.58 * r);
      circle(bites.of(palette[role]), at, 0.34 * r);
    }
  }

  const edge = Math.min(2.25, 1 + radiusOf(room) / 6);
  Object.assign(pen, { strokeStyle: palette.ground, lineWidth: 2.5 * edge });
  for (const [fill, shapes] of [...solid, [palette.ground, marks] as const, ...bites]) {
    if (room > 60 && solid.get(fill) === shapes) pen.stroke(shapes);
    pen.fillStyle = fill;
    pen.fill(shapes);
  }
  Object.assign(pen, { fillStyle: palette.ground, lineWidth: edge });
  for (const [stroke, shapes] of hollow) {
    pen.strokeStyle = stroke;
    pen.fill(shapes);
    pen.stroke(shapes);
  }

  for (const [eui64, strokeStyle] of [
    [hovered, palette.link],
    [path[0]?.eui64, palette.accent],
  ]) {
    const sprite = sprites.get(eui64 ?? "");
    Object.assign(pen, { strokeStyle, lineWidth: 2 });
    if (sprite) pen.stroke(circle(new Path2D(), sprite.at, radiusOf(room, sprite.member.role) * 1.15 + 5));
  }
}
