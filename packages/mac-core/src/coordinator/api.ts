import { defineService, type Listenable } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { Role } from "@rum-mesh/mac-frames";
import type { RadioOptions, SendStatus } from "../api";

/** What a coordinator can be told. */
export interface CoordinatorOptions extends RadioOptions {
  /** Names the network for its members, which join no other. Default: the stored one, else the coordinator's EUI-64. */
  readonly extendedPanId?: bigint;
  /** With this many nodes in its table, new ones get no answer. Default: all 63,485 addresses that are issued. */
  readonly maxNodes?: number;
  /** Restricts joining to these nodes, besides those that are known or were allowed at run time. That is stored. */
  readonly allow?: readonly bigint[];
  /** The application's own rule. It is asked last, of every node that the others let in. */
  readonly admit?: (applicant: Applicant) => boolean;
}

/** What the coordinator knows of one node. */
export interface NodeEntry {
  /** Issued from 1 upward, but for 2 in 64 that some radios drop. An EUI-64 keeps its address for good. */
  readonly address: number;
  readonly eui64: bigint;
  readonly role: Role;
  /** The parent's short address. It may be that of a removed node, until this one has found another. */
  readonly parent: number;
  /** 0 while there is no path to it. */
  readonly hops: number;
  /** On the board's clock. Undefined if it has not been heard since the coordinator started, unless it was lost before that. */
  readonly lastHeard: Microseconds | undefined;
  /** It, or a router above it, has fallen silent. That takes its parent about a minute and a half to notice. */
  readonly lost: boolean;
  /** Its radio is off most of the time. Of a node with Atmel's firmware only its parent knows that. */
  readonly sleepy: boolean;
  /** The longest that it sleeps, if it has said. Frames for it take up to that much longer. */
  readonly sleepPeriod: Microseconds | undefined;
  /** Of the link to its parent, from 0 to 255. Known for the coordinator's children, and for others from a ping. */
  readonly lqi: number | undefined;
  /** It has shown that it runs this stack, as all above it do. That takes it up to half a minute for each hop. */
  readonly isExtended: boolean;
}

/** A node that asks to join. */
export interface Applicant {
  readonly eui64: bigint;
  readonly role: Role;
  readonly parent: number;
}

/** Who may join. All of it but the window is stored. */
export interface Admission {
  /** If so, only known nodes and those on the allow-list may join, except during a window. */
  restricted: boolean;
  /** The allow-list. */
  allowed(): bigint[];
  /** The nodes that were removed, and may not return until they are allowed. */
  banned(): bigint[];
  /** Puts a node on the allow-list, and lifts its ban. */
  allow(eui64: bigint): void;
  /** Takes a node off the allow-list. If it has joined it stays, until it is removed. */
  disallow(eui64: bigint): void;
  /** Lets any node that is not banned join for this long. 0 closes the window. */
  permitJoin(duration: Microseconds): void;
  /** How long the window stays open. */
  readonly windowRemaining: Microseconds;
}

/** What a {@link Coordinator} reports. */
export interface CoordinatorEvents {
  /** A node was given its address, for the first time or again. */
  associated: NodeEntry;
  /** A node has fallen silent, and with it all below it. */
  lost: NodeEntry;
  /** A lost node was heard again, or a node has begun or ceased to sleep. */
  changed: NodeEntry;
  removed: NodeEntry;
  /** A node was turned away by the rules of admission. It will keep asking. */
  refused: Applicant;
}

/** The coordinator's view of the whole tree, and its say over it. */
export interface Coordinator extends Listenable<CoordinatorEvents> {
  readonly admission: Admission;
  /** Every node but the coordinator itself, by address. */
  nodes(): NodeEntry[];
  node(address: number): NodeEntry | undefined;
  /** Has a sleeping node stay awake from when it next sends, and tells whether the first hop took the request. */
  wake(address: number): Promise<SendStatus>;
  /** Takes a node out of the table and bans it; those below it find other parents. Gives false if there is no such node. */
  remove(address: number): boolean;
  /**
   * Moves the network to another channel, where nodes find it by scanning and keep their addresses.
   * That holds over a restart, until the option `channel` names another than it does now.
   * Rejects with a RangeError if the PHY has no such channel.
   */
  changeChannel(channel: number): Promise<void>;
}

/** The need for a {@link Coordinator}, as `coordinator`. */
export const coordinatorService = defineService<"coordinator", Coordinator>(
  "coordinator",
  "coordinator() from @rum-mesh/mac",
);
