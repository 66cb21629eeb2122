import { ByteReader, ByteWriter, fnv1a } from "@rum-mesh/bytes";
import { faultIn, MAX_POINTS, type Point, type PointSpec, type PointValue, TYPES } from "../point";
import { readText, readValue, readVarint, writeText, writeValue, writeVarint } from "./values";

/** Of all that one node declares. */
export const MAX_DECLARATION_BYTES = 8192;

/** In a point's first byte, above the two bits of its type. */
const WRITABLE = 0x04;
/** Each has its place here as its number on the air. A reader passes over those that it does not know. */
const ATTRIBUTES = [
  "kind",
  "label",
  "unit",
  "min",
  "max",
  "choices",
  "madeUp",
  "setting",
  "step",
  "total",
] as const;

/** A node's points, in the order that gives them their numbers. */
export interface Declarations {
  readonly points: readonly Point[];
  readonly bytes: Uint8Array;
  /** Each message names the declarations that its numbers refer to by this. */
  readonly digest: number;
}

export function encodeDeclarations(points: readonly Point[]): Declarations {
  const writer = new ByteWriter();
  for (const point of points) {
    const fields = point as Partial<Record<(typeof ATTRIBUTES)[number], PointValue | readonly string[]>>;
    const attributes = ATTRIBUTES.flatMap((key, number) =>
      [fields[key] ?? []].flat().map((value) => ({ number, value })),
    );
    writeText(writer.u8(TYPES.indexOf(point.type) | (point.writable ? WRITABLE : 0)), point.name);
    writeVarint(writer, attributes.length);
    for (const { number, value } of attributes) writeValue(writer.u8(number), value);
  }
  const bytes = writer.finish();
  return { points, bytes, digest: fnv1a(bytes) };
}

/** Undefined if they are not such as a node could have made. */
export function decodeDeclarations(bytes: Uint8Array): Declarations | undefined {
  const reader = new ByteReader(bytes);
  const points: Point[] = [];
  while (reader.remaining > 0) {
    const [flags, name] = [reader.u8(), readText(reader)];
    const spec: Record<string, unknown> = { type: TYPES[flags % TYPES.length] };
    for (let left = readVarint(reader); left > 0 && !reader.overrun; left--) {
      const [key, value] = [ATTRIBUTES[reader.u8()], readValue(reader)];
      if (key === "choices") ((spec[key] ??= []) as unknown[]).push(value);
      else if (key) spec[key] = value;
    }
    const isTaken = points.some((other) => other.name === name);
    if (reader.overrun || isTaken || points.length === MAX_POINTS || faultIn(name, spec)) return undefined;
    points.push({ name, ...(spec as PointSpec), writable: (flags & WRITABLE) !== 0 });
  }
  return { points, bytes, digest: fnv1a(bytes) };
}
