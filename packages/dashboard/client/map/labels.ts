import { mainReading, valueText } from "../format";
import { isWell } from "../model";
import type { Point } from "./layout";
import { type Picture, radiusOf, type Sprite } from "./paint";

const MAX_LENGTH = 20;
const FONT = "Inter, system-ui, sans-serif";
const LINE_HEIGHT = 15;
/** Pixels between neighbours from which names fit, and readings, and a label beside its node. */
const ROOM = { name: 44, note: 72, beside: 110 };
const BELOW: Point = [0, 1];
const SIDES: readonly Point[] = [BELOW, [1, 0], [-1, 0], [0, -1]];

/** Names appear as there is room for them, and then readings. */
export function paintLabels(pen: CanvasRenderingContext2D, picture: Picture): void {
  const { palette, room, path, hovered, sprites, camera } = picture;
  const links = room >= ROOM.beside ? linkDirections(sprites) : undefined;
  Object.assign(pen, { textBaseline: "middle", strokeStyle: palette.ground, lineWidth: 5 });

  function write(text: string, x: number, y: number, font: string, fillStyle: string): void {
    const short = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH - 1)}…` : text;
    Object.assign(pen, { font: `${font} ${FONT}`, fillStyle });
    pen.strokeText(short, x, y);
    pen.fillText(short, x, y);
  }

  for (const { member, at } of sprites.values()) {
    const isSingledOut = member === path[0] || member.eui64 === hovered;
    if (!camera.sees(at, 80) || (room < ROOM.name && !isSingledOut && member.role !== "coordinator"))
      continue;
    const state = isWell(member) ? valueText(mainReading(member.node), 1) : member.status;
    const note = room >= ROOM.note || isSingledOut ? state : "";

    const [dx, dy] = freeSide(links?.get(member.eui64) ?? []);
    const gap = radiusOf(room, member.role) * 1.15 + (links || isSingledOut ? 9 : 3);
    const height = (note ? 2 : 1) * LINE_HEIGHT;
    const [x, y] = [at[0] + dx * gap, at[1] + dy * (gap + height / 2) - (height - LINE_HEIGHT) / 2];
    pen.textAlign = dx === 0 ? "center" : dx > 0 ? "left" : "right";
    write(member.label, x, y, links ? "600 13px" : "600 11px", palette.text);
    const isTrouble = !isWell(member) && member.status !== "off" && member.status !== "removed";
    write(note, x, y + LINE_HEIGHT, links ? "12px" : "11px", isTrouble ? palette.bad : palette.muted);
  }
}

/** For each node, a unit vector along each of its links. */
function linkDirections(sprites: ReadonlyMap<string, Sprite>): Map<string, Point[]> {
  const directions = new Map([...sprites.keys()].map((eui64) => [eui64, [] as Point[]]));
  for (const { member, at } of sprites.values()) {
    const parent = sprites.get(member.parent ?? "");
    if (!parent) continue;
    const angle = Math.atan2(parent.at[1] - at[1], parent.at[0] - at[0]);
    directions.get(member.eui64)?.push([Math.cos(angle), Math.sin(angle)]);
    directions.get(parent.member.eui64)?.push([-Math.cos(angle), -Math.sin(angle)]);
  }
  return directions;
}

/** The first side that no link comes near. Text is wide, so above and below it needs more clearance. */
function freeSide(links: readonly Point[]): Point {
  return SIDES.find(([dx, dy]) => links.every(([x, y]) => x * dx + y * dy < (dx === 0 ? 0.6 : 0.8))) ?? BELOW;
}
