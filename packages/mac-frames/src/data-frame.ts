// A data frame's fields lie at fixed places, so a router reads the few that it needs, and forwards the bytes.
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { Control, MAX_PAYLOAD, SLEEPY_BIT } from "./fields";
import type { DataFrame } from "./types";

/** Where each field of a data frame begins. Up to `source`, that holds for a command between short addresses too. */
export const Offset = {
  sequence: 2,
  panId: 3,
  destination: 5,
  source: 7,
  finalDestination: 9,
  origin: 11,
  type: 13,
  payload: 14,
} as const;

/** Reads a field of 16 bits. */
export function fieldAt(frame: Uint8Array, offset: number): number {
  return (frame[offset] as number) | ((frame[offset + 1] as number) << 8);
}

/** Writes a field of 16 bits. */
function setFieldAt(frame: Uint8Array, offset: number, value: number): void {
  frame[offset] = value;
  frame[offset + 1] = value >> 8;
}

/** Whether these bytes are a whole data frame. */
export function isDataFrame(bytes: Uint8Array): boolean {
  const { length } = bytes;
  return length >= Offset.payload && length <= MAX_FRAME_LENGTH && fieldAt(bytes, 0) === Control.data;
}

/** @throws RangeError if a payload is longer than the limit. */
export function checkPayload(payload: Uint8Array, limit = MAX_PAYLOAD): void {
  if (payload.length > limit)
    throw new RangeError(`A RUM payload is at most ${limit} bytes, and this one has ${payload.length}`);
}

/** A data frame with the fields that stay the same from its origin to its final destination, and zeros in the others. */
export function encodeDatagram(
  origin: number,
  finalDestination: number,
  type: number,
  payload: Uint8Array,
): Uint8Array {
  checkPayload(payload);
  const bytes = new Uint8Array(Offset.payload + payload.length);
  setFieldAt(bytes, 0, Control.data);
  setFieldAt(bytes, Offset.finalDestination, finalDestination);
  setFieldAt(bytes, Offset.origin, origin);
  bytes[Offset.type] = type;
  bytes.set(payload, Offset.payload);
  return bytes;
}

/** A copy of a frame between two short addresses, with the fields that each hop sets. */
export function forHop(frame: Uint8Array, panId: number, destination: number, source: number): Uint8Array {
  // Several times as fast as `slice`, for so few bytes.
  const bytes = new Uint8Array(frame.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = frame[i] as number;
  setFieldAt(bytes, Offset.panId, panId);
  setFieldAt(bytes, Offset.destination, destination);
  setFieldAt(bytes, Offset.source, source);
  return bytes;
}

export function encodeDataFrame(frame: DataFrame): Uint8Array {
  const type = frame.type | (frame.sleepy ? SLEEPY_BIT : 0);
  const bytes = encodeDatagram(frame.origin, frame.finalDestination, type, frame.payload);
  bytes[Offset.sequence] = frame.sequence;
  return forHop(bytes, frame.panId, frame.destination, frame.source);
}

export function decodeDataFrame(bytes: Uint8Array): DataFrame {
  const typeByte = bytes[Offset.type] as number;
  return {
    kind: "data",
    sequence: bytes[Offset.sequence] as number,
    panId: fieldAt(bytes, Offset.panId),
    destination: fieldAt(bytes, Offset.destination),
    source: fieldAt(bytes, Offset.source),
    finalDestination: fieldAt(bytes, Offset.finalDestination),
    origin: fieldAt(bytes, Offset.origin),
    type: typeByte & ~SLEEPY_BIT,
    sleepy: (typeByte & SLEEPY_BIT) !== 0,
    payload: bytes.slice(Offset.payload),
  };
}
