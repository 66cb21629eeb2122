import type { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { PointValue } from "../point";
import type { Summary } from "../summary";
import {
  readSigned,
  readText,
  readValue,
  readVarint,
  writeSigned,
  writeText,
  writeValue,
  writeVarint,
} from "./values";

/** How one field of a message is written and read. */
export interface Field<Value> {
  write(writer: ByteWriter, value: Value): void;
  read(reader: ByteReader): Value;
}

/** One value in a node's log. */
export interface Sample {
  /** Its sequence number: a node counts its values from 0 in each run. */
  readonly number: number;
  /** The point's place in the node's declarations. */
  readonly index: number;
  /** When it was taken, in milliseconds. */
  readonly time: number;
  /** A choice is its place in the list. */
  readonly value: PointValue | undefined;
  /** Only if it stands for values that the node has thinned. */
  readonly summary?: Summary;
}

export const flag: Field<boolean> = {
  write: (to, value) => to.u8(Number(value)),
  read: (from) => from.u8() > 0,
};
export const u16: Field<number> = { write: (to, value) => to.u16le(value), read: (from) => from.u16le() };
export const u32: Field<number> = { write: (to, value) => to.u32le(value), read: (from) => from.u32le() };
export const varint: Field<number> = { write: writeVarint, read: readVarint };
export const signed: Field<number> = { write: writeSigned, read: readSigned };
export const text: Field<string> = { write: writeText, read: readText };
export const value: Field<PointValue | undefined> = { write: writeValue, read: readValue };
export const rest: Field<Uint8Array> = { write: (to, bytes) => to.bytes(bytes), read: (from) => from.rest() };

/** In a sample's first byte, above its index: its number is not the next, or it has a summary. */
const IRREGULAR = 0x80;

/** To the end of the bytes, by rising number. Each is written as it differs from the one before. */
export const samples: Field<readonly Sample[]> = {
  write: (writer, all) => all.forEach((sample, i) => writeSample(writer, sample, all[i - 1])),
  read(reader) {
    const all: Sample[] = [];
    for (let [number, time] = [0, 0]; reader.remaining > 0; number++) {
      const first = reader.u8();
      const step = first & IRREGULAR ? readVarint(reader) : 0;
      number += Math.floor(step / 2);
      time += readSigned(reader);
      const sample = { number, index: first & ~IRREGULAR, time, value: readValue(reader) };
      all.push(step % 2 === 0 ? sample : { ...sample, summary: readSummary(reader) });
    }
    return all;
  },
};

export function writeSample(writer: ByteWriter, sample: Sample, before: Sample | undefined): void {
  const { number, index, time, summary } = sample;
  const step = 2 * (number - (before ? before.number + 1 : 0)) + (summary ? 1 : 0);
  writer.u8(step > 0 ? index | IRREGULAR : index);
  if (step > 0) writeVarint(writer, step);
  writeSigned(writer, time - (before?.time ?? 0));
  writeValue(writer, sample.value);
  if (summary)
    for (const figure of [summary.count, summary.min, summary.mean, summary.max]) writeValue(writer, figure);
}

function readSummary(reader: ByteReader): Summary {
  const figure = () => Number(readValue(reader));
  return { count: figure(), min: figure(), mean: figure(), max: figure() };
}
