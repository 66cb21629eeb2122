import type { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { type Point, type PointValue, utf8 } from "../point";

/** A value's first byte. Up to `decimal` plus 9 it is a whole number, to be divided by that power of ten. */
const Tag = { none: 0, false: 1, true: 2, text: 3, float: 4, decimal: 5 } as const;
const MAX_DECIMALS = 9;
/** Under this, the digits take no more room than a float. */
const MAX_DIGITS = 2 ** 48;
const MAX_VARINT_BYTES = 8;

/** Seven bits in each byte, the lowest first. */
export function writeVarint(writer: ByteWriter, value: number): void {
  let rest = value;
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) writer.u8(0x80 | (rest % 0x80));
  writer.u8(rest);
}

export function readVarint(reader: ByteReader): number {
  let value = 0;
  for (let i = 0, byte = 0x80; byte >= 0x80 && i < MAX_VARINT_BYTES; i++)
    value += ((byte = reader.u8()) & 0x7f) * 0x80 ** i;
  return value;
}

/** Zigzag: the sign is the lowest bit. */
export function writeSigned(writer: ByteWriter, value: number): void {
  writeVarint(writer, value < 0 ? -2 * value - 1 : 2 * value);
}

export function readSigned(reader: ByteReader): number {
  const folded = readVarint(reader);
  return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
}

export function writeText(writer: ByteWriter, text: string): void {
  const bytes = utf8(text);
  writer.u8(bytes.length).bytes(bytes);
}

export function readText(reader: ByteReader): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(reader.bytes(reader.u8()));
}

/** A number arrives exactly, and in few bytes if it has few digits: 21.5 takes three. */
export function writeValue(writer: ByteWriter, value: PointValue | undefined): void {
  if (value === undefined) return void writer.u8(Tag.none);
  if (typeof value === "boolean") return void writer.u8(value ? Tag.true : Tag.false);
  if (typeof value === "string") return writeText(writer.u8(Tag.text), value);
  for (let decimals = 0; decimals <= MAX_DECIMALS; decimals++) {
    const digits = Math.round(value * 10 ** decimals);
    if (digits / 10 ** decimals === value && Math.abs(digits) < MAX_DIGITS)
      return writeSigned(writer.u8(Tag.decimal + decimals), digits);
  }
  const float = new DataView(new ArrayBuffer(8));
  float.setFloat64(0, value, true);
  writer.u8(Tag.float).bytes(new Uint8Array(float.buffer));
}

/** A tag that this release does not know gives NaN, which no point takes. */
export function readValue(reader: ByteReader): PointValue | undefined {
  const tag = reader.u8();
  if (tag === Tag.none) return undefined;
  if (tag === Tag.false || tag === Tag.true) return tag === Tag.true;
  if (tag === Tag.text) return readText(reader);
  if (tag === Tag.float) {
    const bytes = reader.bytes(8);
    return bytes.length < 8 ? NaN : new DataView(bytes.buffer).getFloat64(0, true);
  }
  if (tag > Tag.decimal + MAX_DECIMALS) return NaN;
  return readSigned(reader) / 10 ** (tag - Tag.decimal);
}

/** A choice travels as its place in the list. */
export function toWire(point: Point, value: PointValue | undefined): PointValue | undefined {
  return point.type === "choice" && typeof value === "string" ? point.choices.indexOf(value) : value;
}

export function fromWire(point: Point, value: PointValue | undefined): PointValue | undefined {
  return point.type === "choice" && typeof value === "number" ? (point.choices[value] ?? NaN) : value;
}
