// The payloads with which neighbours keep the tree.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { type Datagram, messageId } from "./data";
import { DataType, type Role, ROLES, Superframe } from "./fields";

/** What a parent has to offer. Its cost is the sum of the two, in transmissions to the coordinator. */
export interface Path {
  readonly hops: number;
  /** What its links cost above one transmission each. */
  readonly excess: number;
}

/** That of a router that has none. */
export const NO_PATH: Path = { hops: 0xff, excess: 0 };

/** Excess travels in halves, in five bits that a PAN without beacon intervals leaves unused. */
const EXCESS = { steps: 2, max: 0x1f, shift: 8 };
const REVISION = 2;

function excessLevel(excess: number): number {
  return Math.min(Math.round(excess * EXCESS.steps), EXCESS.max);
}

/** On a path that loses nothing this is what Atmel's firmware sends. */
export function superframeOf({ hops, excess }: Path): number {
  const role = hops === 0 ? Superframe.panCoordinator : 0;
  return Superframe.nonBeacon | role | (excessLevel(excess) << EXCESS.shift);
}

export function excessIn(superframe: number): number {
  return ((superframe >> EXCESS.shift) & EXCESS.max) / EXCESS.steps;
}

/** @param length It is padded to this. */
export function encodePath({ hops, excess }: Path, length: number): Uint8Array {
  const payload = new Uint8Array(Math.max(length, 2));
  payload.set([hops, excessLevel(excess)]);
  return payload;
}

export function decodePath([hops = NO_PATH.hops, level = 0]: Uint8Array): Path {
  return { hops, excess: level / EXCESS.steps };
}

export interface Check {
  readonly eui64: bigint;
  /** The longest until the sender is next heard, if it sleeps. */
  readonly maxSilence: Microseconds;
}

export function encodeCheck(eui64: bigint, maxSilence: Microseconds): Uint8Array {
  return new ByteWriter(13)
    .u64le(eui64)
    .u32le(Math.ceil(maxSilence / 1e6))
    .u8(REVISION)
    .finish();
}

export function decodeCheck(payload: Uint8Array): Check | undefined {
  const reader = new ByteReader(payload);
  const [eui64, maxSilence] = [reader.u64le(), seconds(reader.u32le())];
  reader.u8(); // The revision.
  return reader.overrun ? undefined : { eui64, maxSilence };
}

export interface Echo {
  readonly eui64: bigint;
  /** How long ago the coordinator last gave the sender its address. */
  readonly age: Microseconds;
}

export function encodeEcho({ eui64, age }: Echo): Uint8Array {
  return new ByteWriter(12)
    .u64le(eui64)
    .u32le(Math.floor(age / 1e6))
    .finish();
}

export function decodeEcho(payload: Uint8Array): Echo | undefined {
  const reader = new ByteReader(payload);
  const [eui64, age] = [reader.u64le(), seconds(reader.u32le())];
  return reader.overrun ? undefined : { eui64, age };
}

export interface Status extends Path {
  /** The sequence number of the parent's beacons, for as long as it has forgotten no child. 0 until a child has checked. */
  readonly roster: number;
  /** Drawn by the coordinator when it starts. 0 if it, or a router on the way, has Atmel's firmware. */
  readonly reign: number;
  /** The share of its rounds to this child that fail. */
  readonly loss: number;
}

export function encodeStatus(
  { hops, excess, roster, reign }: Omit<Status, "loss">,
  loss: number,
): Uint8Array {
  return Uint8Array.of(hops, excessLevel(excess), roster, reign, Math.round(loss * 0xff), reign >> 8);
}

export function decodeStatus(payload: Uint8Array): Status | undefined {
  const reader = new ByteReader(payload);
  const [hops, excess, roster] = [reader.u8(), reader.u8() / EXCESS.steps, reader.u8()];
  const [reignLow, loss, reignHigh] = [reader.u8(), reader.u8() / 0xff, reader.u8()];
  return reader.overrun ? undefined : { hops, excess, roster, reign: reignLow | (reignHigh << 8), loss };
}

/** What goes ahead of a message that may have been delivered already. */
export function repeatNotice(origin: number, message: Datagram, sequence: number): Datagram {
  const payload = new ByteWriter(4).u32le(messageId(message)).finish();
  return { finalDestination: message.finalDestination, origin, type: DataType.repeat, payload, sequence };
}

/** The message ID that a notice of a repeat, or of a miss, starts with. */
export function idIn(payload: Uint8Array): number {
  return new ByteReader(payload).u32le();
}

/** Where a node says that it is. */
export interface Claim {
  readonly eui64: bigint;
  readonly role: Role;
  readonly parent: number;
}

export function encodeClaim({ eui64, role, parent }: Claim): Uint8Array {
  return new ByteWriter(11)
    .u16le(parent)
    .u64le(eui64)
    .u8(ROLES.indexOf(role) + 1)
    .finish();
}

export function decodeClaim(payload: Uint8Array): Claim | undefined {
  const reader = new ByteReader(payload);
  const [parent, eui64, role] = [reader.u16le(), reader.u64le(), ROLES[reader.u8() - 1]];
  return role && { eui64, role, parent };
}

export function encodeLinkReport(quality: number, rssi: number): Uint8Array {
  return Uint8Array.of(Math.round(quality * 100), Math.min(Math.max(-Math.round(rssi), 0), 0xff));
}

export function decodeLinkReport([percent, weakness]: Uint8Array):
  { quality: number; rssi: number } | undefined {
  if (percent === undefined || weakness === undefined) return undefined;
  return { quality: Math.min(percent, 100) / 100, rssi: 0 - weakness };
}
