import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import type { PointValue } from "../point";
import { readText, readValue, readVarint, writeText, writeValue, writeVarint } from "./values";

/** One value on the air. */
export interface Sample {
  /** The point's place in the node's declarations. */
  readonly index: number;
  /** How long before the message it was published, in milliseconds. */
  readonly age: number;
  /** A choice is its place in the list. */
  readonly value: PointValue | undefined;
}

/** A `repeat` has values that may have been lost on their way, and a `recap` the latest of each point once more. */
export type SamplesKind = "values" | "repeat" | "recap";

/** What a node and its coordinator say about points. `digest` names the node's declarations. */
export type PointsMessage =
  /** Up. */
  | { readonly kind: SamplesKind; readonly digest: number; readonly samples: readonly Sample[] }
  /** Up, until the coordinator says `welcome`. */
  | { readonly kind: "hello"; readonly digest: number; readonly name?: string }
  | { readonly kind: "welcome"; readonly digest: number }
  /** Down: the coordinator has started, and wants a hello and a recap. */
  | { readonly kind: "roll-call" }
  /** Down: the coordinator lacks the declarations from this byte on. */
  | { readonly kind: "describe"; readonly offset: number }
  | {
      readonly kind: "description";
      readonly digest: number;
      readonly length: number;
      readonly offset: number;
      readonly bytes: Uint8Array;
    }
  | {
      readonly kind: "write";
      readonly id: number;
      readonly digest: number;
      readonly index: number;
      readonly value: PointValue | undefined;
    }
  | { readonly kind: "confirmed"; readonly id: number }
  /** Down: late values have come. The ID is the age of the first. */
  | { readonly kind: "receipt"; readonly id: number }
  | { readonly kind: "failed"; readonly id: number; readonly reason: string };

/** By the first byte, from 1. */
const KINDS = [
  "values",
  "recap",
  "hello",
  "welcome",
  "roll-call",
  "describe",
  "description",
  "write",
  "confirmed",
  "failed",
  "repeat",
  "receipt",
] as const;
/** In a sample's first byte, above its index: an age follows. */
const AGED = 0x80;

/** The bytes of each message ahead of its samples, its part of the declarations, or its reason. */
export const HEADER = { values: 5, description: 9, failed: 6 };

export function encodePointsMessage(message: PointsMessage): Uint8Array {
  const writer = new ByteWriter().u8(KINDS.indexOf(message.kind) + 1);
  if ("id" in message) writer.u32le(message.id);
  if ("digest" in message) writer.u32le(message.digest);
  if ("length" in message) writer.u16le(message.length);
  if ("offset" in message) writer.u16le(message.offset);
  if ("bytes" in message) writer.bytes(message.bytes);
  if ("samples" in message) for (const sample of message.samples) writeSample(writer, sample);
  if (message.kind === "write") writeValue(writer.u8(message.index), message.value);
  if (message.kind === "failed") writeText(writer, message.reason);
  if (message.kind === "hello" && message.name) writeText(writer, message.name);
  return writer.finish();
}

export function lengthOf(sample: Sample): number {
  return writeSample(new ByteWriter(), sample).length;
}

/** Reads the payload of a data frame of the type `DataType.points`. */
export function decodePointsMessage(payload: Uint8Array): PointsMessage | Malformed {
  const reader = new ByteReader(payload);
  const message = readMessage(reader);
  return reader.overrun ? malformed("truncated-points-message") : message;
}

function readMessage(reader: ByteReader): PointsMessage | Malformed {
  const kind = KINDS[reader.u8() - 1];
  switch (kind) {
    case "values":
    case "repeat":
    case "recap": {
      const [digest, samples] = [reader.u32le(), [] as Sample[]];
      while (reader.remaining > 0) {
        const first = reader.u8();
        samples.push({
          index: first & ~AGED,
          age: first & AGED ? readVarint(reader) : 0,
          value: readValue(reader),
        });
      }
      return { kind, digest, samples };
    }
    case "hello":
      return { kind, digest: reader.u32le(), name: reader.remaining > 0 ? readText(reader) : undefined };
    case "welcome":
      return { kind, digest: reader.u32le() };
    case "roll-call":
      return { kind };
    case "describe":
      return { kind, offset: reader.u16le() };
    case "description":
      return {
        kind,
        digest: reader.u32le(),
        length: reader.u16le(),
        offset: reader.u16le(),
        bytes: reader.rest(),
      };
    case "write":
      return {
        kind,
        id: reader.u32le(),
        digest: reader.u32le(),
        index: reader.u8(),
        value: readValue(reader),
      };
    case "confirmed":
    case "receipt":
      return { kind, id: reader.u32le() };
    case "failed":
      return { kind, id: reader.u32le(), reason: readText(reader) };
    default:
      return malformed("unknown-points-message");
  }
}

function writeSample(writer: ByteWriter, { index, age, value }: Sample): ByteWriter {
  writer.u8(age > 0 ? index | AGED : index);
  if (age > 0) writeVarint(writer, age);
  writeValue(writer, value);
  return writer;
}
