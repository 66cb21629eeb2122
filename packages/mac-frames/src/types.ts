import type { Role } from "./fields";

/** What every RUM frame has. */
export interface FrameBase {
  readonly sequence: number;
  readonly panId: number;
}

/** The two ends of one hop, as short addresses. */
export interface HopFrame extends FrameBase {
  readonly destination: number;
  readonly source: number;
}

/** Asks every parent in range for a beacon. Its PAN ID is 0xffff unless the sender wants one PAN. */
export interface BeaconRequest extends FrameBase {
  readonly kind: "beacon-request";
}

/** Offers its sender as a parent. */
export interface Beacon extends FrameBase {
  readonly kind: "beacon";
  readonly source: number;
  readonly superframe: number;
  /** Tells RUM networks from others. 6 unless the application chooses another. */
  readonly networkId: number;
  /** From the sender to the coordinator. */
  readonly hops: number;
}

/** From a node that wants to join, to the parent that it chose. */
export interface AssociationRequest extends FrameBase {
  readonly kind: "association-request";
  readonly destination: number;
  readonly eui64: bigint;
  readonly parent: number;
  readonly role: Role;
  /** From a node that has joined before: only a parent of this network may take it. Atmel's firmware does not read that far. */
  readonly extendedPanId?: bigint;
  /** It knew that network under another PAN ID. The command is then one that Atmel's firmware ignores. */
  readonly isRejoin?: boolean;
}

/** An {@link AssociationRequest} on its way from the parent up to the coordinator. */
export interface IndirectAssociationRequest extends HopFrame {
  readonly kind: "indirect-association-request";
  readonly parent: number;
  readonly eui64: bigint;
  readonly role: Role;
  /** As in the node's request. A router leaves it out towards Atmel's firmware. */
  readonly extendedPanId?: bigint;
}

/** An {@link AssociationResponse} on its way from the coordinator down to the parent. */
export interface IndirectAssociationResponse extends HopFrame {
  readonly kind: "indirect-association-response";
  readonly parent: number;
  readonly eui64: bigint;
  readonly address: number;
}

/** Gives a new child its short address. */
export interface AssociationResponse extends FrameBase {
  readonly kind: "association-response";
  readonly eui64: bigint;
  readonly source: number;
  readonly address: number;
}

/** Sets the default routes along a path down the tree. */
export interface RoutingFrame extends HopFrame {
  readonly kind: "routing";
  /** The routers still to pass, farthest first. */
  readonly route: readonly number[];
}

/** Carries a payload from any node to any other. */
export interface DataFrame extends HopFrame {
  readonly kind: "data";
  readonly finalDestination: number;
  readonly origin: number;
  /** One of `DataType`, or an application's own. */
  readonly type: number;
  /** The origin sleeps. Its parent notes that and clears the flag. */
  readonly sleepy: boolean;
  readonly payload: Uint8Array;
}

/** Any frame of a RUM network, apart from ACKs. */
export type RumFrame =
  | BeaconRequest
  | Beacon
  | AssociationRequest
  | IndirectAssociationRequest
  | IndirectAssociationResponse
  | AssociationResponse
  | RoutingFrame
  | DataFrame;
