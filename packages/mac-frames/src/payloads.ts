// The payloads with which the core keeps the tree.
import { layout } from "@rum-mesh/bytes";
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

/** What a keep-alive says if it asks for the parent's status. A child that never sleeps gives 0 seconds. */
export const STATUS_REQUEST = layout({ eui64: "u64le", sleepSeconds: "u32le" });

/** What a release says. With `keepsSubtree` the node keeps its address and children while it looks for a parent. */
export const RELEASE = layout({ keepsSubtree: "u8", extendedPanId: "u64le" });

/** What a sleeping node tells the coordinator. */
export const SLEEP_STATUS = layout({ isAsleep: "u8", periodInMilliseconds: "u32le" });

/** What a parent tells a child. */
export interface ParentStatus extends Path {
  /** Of its child table. It is also the sequence number of its beacons. */
  readonly version: number;
  /** Drawn by the coordinator when it starts. 0 if it, or a router on the way, has Atmel's firmware. */
  readonly epoch: number;
  /** The share of its rounds to this child that fail. */
  readonly loss: number;
  /** Names the network for good, whatever its PAN ID. 0 if the parent does not know it. */
  readonly extendedPanId: bigint;
}

const STATUS = layout({
  hops: "u8",
  excess: "u8",
  version: "u8",
  epoch: "u16le",
  loss: "u8",
  extendedPanId: "u64le",
});

/** Writes a {@link ParentStatus}. */
export function encodeParentStatus(status: ParentStatus): Uint8Array {
  return STATUS.encode({
    ...status,
    excess: excessLevel(status.excess),
    loss: Math.round(status.loss * 0xff),
  });
}

/** Undefined if the payload is too short. */
export function decodeParentStatus(payload: Uint8Array): ParentStatus | undefined {
  const status = STATUS.decode(payload);
  return status && { ...status, excess: status.excess / EXCESS.steps, loss: status.loss / 0xff };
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

const REGISTRATION = layout({ eui64: "u64le", parent: "u16le", address: "u16le", nodeType: "u8" });
const NEEDS_ROUTE = 0x80;
/** A frame holds as many as fit. */
export const REGISTRATION_LENGTH = REGISTRATION.length;

/** Registrations end in the low bits of their network's extended PAN ID, if it has one. A full frame has room for those. */
const NETWORK = layout({ lowBits: "u32le" });
/** How many bytes that takes. */
export const NETWORK_LENGTH = NETWORK.length;
const lowBitsOf = (extendedPanId: bigint) => Number(BigInt.asUintN(32, extendedPanId));

/** Whether these registrations may be of this network. */
export function areOfNetwork(payload: Uint8Array, extendedPanId: bigint | undefined): boolean {
  const named = NETWORK.decode(payload.slice(payload.length - (payload.length % REGISTRATION_LENGTH)));
  return !named || extendedPanId === undefined || named.lowBits === lowBitsOf(extendedPanId);
}

/** Writes registrations, or their answers. */
export function encodeRegistrations(all: readonly Registration[], extendedPanId?: bigint): Uint8Array {
  const nodeType = ({ role, needsRoute }: Registration) =>
    (ROLES.indexOf(role) + 1) | (needsRoute ? NEEDS_ROUTE : 0);
  const records = REGISTRATION.encode(...all.map((each) => ({ ...each, nodeType: nodeType(each) })));
  if (extendedPanId === undefined) return records;
  return Uint8Array.of(...records, ...NETWORK.encode({ lowBits: lowBitsOf(extendedPanId) }));
}

/** Leaves out any with an unknown node type. */
export function decodeRegistrations(payload: Uint8Array): Registration[] {
  return REGISTRATION.decodeAll(payload).flatMap(({ eui64, parent, address, nodeType }) => {
    const role = ROLES[(nodeType & ~NEEDS_ROUTE) - 1];
    return role ? { eui64, role, parent, address, needsRoute: nodeType >= NEEDS_ROUTE } : [];
  });
}
