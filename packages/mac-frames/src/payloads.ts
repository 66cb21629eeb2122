// The payloads with which the core keeps the tree.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { type Role, ROLES, Superframe } from "./fields";

/** The payload of the types that need none. */
export const EMPTY = new Uint8Array(0);

/** The payload of the types that carry just a short address. */
export function encodeAddress(address: number): Uint8Array {
  return Uint8Array.of(address, address >> 8);
}

/** Undefined if the payload is too short. */
export function decodeAddress([low, high]: Uint8Array): number | undefined {
  return low === undefined || high === undefined ? undefined : low | (high << 8);
}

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

function excessLevel(excess: number): number {
  return Math.max(0, Math.min(Math.round(excess * EXCESS.steps), EXCESS.max));
}

/** A beacon's superframe field. On a path that loses nothing it is what Atmel's firmware sends. */
export function superframeOf({ hops, excess }: Path): number {
  const role = hops === 0 ? Superframe.panCoordinator : 0;
  return Superframe.nonBeacon | role | (excessLevel(excess) << EXCESS.shift);
}

/** The excess cost that a beacon's superframe field gives. */
export function excessIn(superframe: number): number {
  return ((superframe >> EXCESS.shift) & EXCESS.max) / EXCESS.steps;
}

/** The answer to a probe, padded to the probe's length. */
export function encodePath({ hops, excess }: Path, length: number): Uint8Array {
  const payload = new Uint8Array(Math.max(length, 2));
  payload.set([hops, excessLevel(excess)]);
  return payload;
}

/** The path that a probe's answer, or a parent's status, begins with. */
export function decodePath([hops = NO_PATH.hops, level = 0]: Uint8Array): Path {
  return { hops, excess: level / EXCESS.steps };
}

/** What a keep-alive says if it asks for the parent's status. Otherwise it is empty. */
export interface StatusRequest {
  readonly eui64: bigint;
  /** The longest that the child sleeps, in seconds. 0 if it never does. */
  readonly sleepSeconds: number;
}

/** Writes a {@link StatusRequest}. */
export function encodeStatusRequest({ eui64, sleepSeconds }: StatusRequest): Uint8Array {
  return new ByteWriter(12).u64le(eui64).u32le(sleepSeconds).finish();
}

/** Undefined for a keep-alive that asks nothing. */
export function decodeStatusRequest(payload: Uint8Array): StatusRequest | undefined {
  const reader = new ByteReader(payload);
  const request = { eui64: reader.u64le(), sleepSeconds: reader.u32le() };
  return reader.overrun ? undefined : request;
}

/** What a parent tells a child. */
export interface ParentStatus extends Path {
  /** Of its child table. It is also the sequence number of its beacons. */
  readonly version: number;
  /** Drawn by the coordinator when it starts. 0 if it, or a router on the way, has Atmel's firmware. */
  readonly epoch: number;
  /** The share of its rounds to this child that fail. */
  readonly loss: number;
}

/** Writes a {@link ParentStatus}. */
export function encodeParentStatus({ hops, excess, version, epoch, loss }: ParentStatus): Uint8Array {
  return Uint8Array.of(hops, excessLevel(excess), version, epoch, epoch >> 8, Math.round(loss * 0xff));
}

/** Undefined if the payload is too short. */
export function decodeParentStatus(payload: Uint8Array): ParentStatus | undefined {
  const [reader, { hops, excess }] = [new ByteReader(payload, 2), decodePath(payload)];
  const status = { hops, excess, version: reader.u8(), epoch: reader.u16le(), loss: reader.u8() / 0xff };
  return reader.overrun ? undefined : status;
}

/** "My parent is X", or in an answer "so it is". */
export interface Registration {
  readonly eui64: bigint;
  readonly role: Role;
  readonly parent: number;
  /** 0xffff in a request to join. */
  readonly address: number;
  /** A router with Atmel's firmware has carried the request, so the answer needs a routing frame. */
  readonly needsRoute: boolean;
}

/** A frame holds as many as fit. */
export const REGISTRATION_LENGTH = 13;
const NEEDS_ROUTE = 0x80;

/** Writes registrations, or their answers. */
export function encodeRegistrations(registrations: readonly Registration[]): Uint8Array {
  const writer = new ByteWriter(REGISTRATION_LENGTH * registrations.length);
  for (const { eui64, role, parent, address, needsRoute } of registrations)
    writer
      .u64le(eui64)
      .u16le(parent)
      .u16le(address)
      .u8((ROLES.indexOf(role) + 1) | (needsRoute ? NEEDS_ROUTE : 0));
  return writer.finish();
}

/** Leaves out any with an unknown node type. */
export function decodeRegistrations(payload: Uint8Array): Registration[] {
  const registrations: Registration[] = [];
  for (const reader = new ByteReader(payload); reader.remaining >= REGISTRATION_LENGTH;) {
    const [eui64, parent, address, last] = [reader.u64le(), reader.u16le(), reader.u16le(), reader.u8()];
    const role = ROLES[(last & ~NEEDS_ROUTE) - 1];
    if (role) registrations.push({ eui64, role, parent, address, needsRoute: last >= NEEDS_ROUTE });
  }
  return registrations;
}
