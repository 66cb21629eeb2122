import { defineService, type Listenable } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { Role } from "../frames/fields";

/** What the coordinator knows of one node. */
export interface NodeEntry {
  /** Issued from 1 upward. An EUI-64 keeps its address for good. */
  readonly address: number;
  readonly eui64: bigint;
  readonly role: Role;
  /** The parent's short address. */
  readonly parent: number;
  readonly hops: number;
  /** On the board's clock. Undefined if it has not been heard since the coordinator started. */
  readonly lastHeard: Microseconds | undefined;
}

/** What a {@link Coordinator} reports. */
export interface CoordinatorEvents {
  /** A node was given its address, for the first time or again. */
  associated: NodeEntry;
}

/** The coordinator's view of the whole tree. */
export interface Coordinator extends Listenable<CoordinatorEvents> {
  /** Every node but the coordinator itself, by address. */
  nodes(): NodeEntry[];
  node(address: number): NodeEntry | undefined;
}

/** The need for a {@link Coordinator}, as `coordinator`. */
export const coordinatorService = defineService<"coordinator", Coordinator>(
  "coordinator",
  "coordinator() from @rum-mesh/mac",
);
