import type { Outgoing } from "./encode";
import type { DataFrame } from "./types";

/** The part of a data frame that stays the same from its origin to its final destination. */
export type Datagram = Pick<DataFrame, "finalDestination" | "origin" | "type" | "payload">;

/** One hop of a datagram. */
export function dataFrame(destination: number, datagram: Datagram, sleepy = false): Outgoing<DataFrame> {
  const { finalDestination, origin, type, payload } = datagram;
  return { kind: "data", destination, finalDestination, origin, type, sleepy, payload };
}

/** The payload of the types that carry just a short address. */
export function addressPayload(address: number): Uint8Array {
  return Uint8Array.of(address, address >> 8);
}
