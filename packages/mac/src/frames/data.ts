import type { Outgoing } from "./encode";
import { DataType } from "./fields";
import type { DataFrame } from "./types";

/** The part of a data frame that stays the same from its origin to its final destination. */
export interface Datagram extends Pick<DataFrame, "finalDestination" | "origin" | "type" | "payload"> {
  /** Of a message only the high bits stay, which are its number. The low ones count the messages of each hop. */
  readonly sequence: number;
  /** A copy of this message may be on its way too, or have arrived. A notice goes ahead of it on every hop. */
  readonly isRepeat?: boolean;
}

export function asRepeat({ finalDestination, origin, type, payload, sequence }: Datagram): Datagram {
  return { finalDestination, origin, type, payload, sequence, isRepeat: true };
}

/** How many low bits of a message's sequence number belong to the hop. */
export const HOP_BITS = 2;
/** How many numbers the other bits hold. */
export const NUMBERS = 0x100 >> HOP_BITS;

/** What is of use only now, or only to one neighbour. */
const PERISHABLE = [
  DataType.pingRequest,
  DataType.pingResponse,
  DataType.dropChild,
  DataType.parentCheck,
  DataType.parentStatus,
  DataType.release,
  DataType.poll,
  DataType.childQuery,
  DataType.echo,
  DataType.missed,
  DataType.probe,
  DataType.probeAnswer,
  DataType.slowDown,
  DataType.greeting,
  DataType.herald,
  DataType.dismissal,
].reduce((bits, type) => bits | (1 << type), 0);

/** Whether a datagram is a message: one that is kept when a hop fails, and sent another way. */
export function isMessage({ type }: Pick<Datagram, "type">): boolean {
  return type > 30 || (PERISHABLE & (1 << type)) === 0;
}

/** A datagram that is not a message, or one of which a second copy does no harm. */
export function signal(
  origin: number,
  finalDestination: number,
  type: number,
  payload: Uint8Array,
): Datagram {
  return { finalDestination, origin, type, payload, sequence: 0 };
}

export type OutgoingData = Outgoing<DataFrame> & Datagram;

/** One hop of a datagram. */
export function dataFrame(destination: number, datagram: Datagram, sleepy = false): OutgoingData {
  const { finalDestination, origin, type, payload, sequence, isRepeat = false } = datagram;
  return { kind: "data", destination, finalDestination, origin, type, sleepy, payload, sequence, isRepeat };
}

export const EMPTY = new Uint8Array(0);

/** The payload of the types that carry just a short address. */
export function addressPayload(address: number): Uint8Array {
  return Uint8Array.of(address, address >> 8);
}

/** The same on every hop: a digest of all that a message says, times {@link NUMBERS}, plus its number. 30 bits. */
export function messageId({ finalDestination, origin, type, payload, sequence }: Datagram): number {
  const content = digest(payload, digestStep(digestStep(digestStep(1, origin), finalDestination), type));
  return ((content ^ (content >>> 24)) & 0xffffff) * NUMBERS + (sequence >> HOP_BITS);
}

/** FNV-1a. Inputs that differ in one byte, such as a sequence number, never have the same digest. */
export function digest(bytes: Uint8Array, start = 0x811c9dc5 | 0): number {
  let hash = start;
  for (let i = 0, { length } = bytes; i < length; i++) hash = digestStep(hash, bytes[i] as number);
  return hash;
}

function digestStep(hash: number, value: number): number {
  return Math.imul(hash ^ value, 0x01000193);
}
