// All that an extension can reach of the core. The project's own have nothing more than a user's.
import { defineService } from "@rum-mesh/core";
import type { Microseconds, Receiver, TransmitStatus } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { MacPort, Message, Network, SendOptions } from "./api";
import type { ParentCandidate, ParentPolicy } from "./policy";

/** What an extension of the MAC works with. */
export interface Seams {
  /** Adds a listener, and gives a function that removes it. */
  readonly on: <Name extends keyof SeamEvents>(
    name: Name,
    listener: (event: SeamEvents[Name]) => void,
  ) => () => void;
  readonly link: LinkSeam;
  readonly messages: MessageSeam;
  /** Routers and end nodes have it. */
  readonly member?: MemberSeam;
  /** Routers and the coordinator have it. */
  readonly children?: ChildrenSeam;
  /** Only the coordinator has it. */
  readonly tree?: TreeSeam;
}

/** The need for the {@link Seams}, as `seams`. */
export const seamsService = defineService<"seams", Seams>(
  "seams",
  "a role from @rum-mesh/mac, such as router()",
);

/** What the {@link Seams} report. */
export interface SeamEvents {
  /** The node has a new parent, or news of it: its path, its epoch or the link to it. */
  parent: ParentView;
  /** The parent has acknowledged this many requests for its status in a row, and answered none. Five lose it. */
  unanswered: number;
  /** A round of the search has found no parent that lets the node in. */
  fruitless: undefined;
  /** A message has been passed up, after it had waited here for at least 32 hops' time. */
  delayed: { readonly origin: number; readonly wait: Microseconds };
  /** The radio is done with a data frame for a parent or child that is not extended. */
  plainRound: { neighbour: NeighbourLink; finalDestination: number; status: TransmitStatus };
  /** A neighbour with this node's PAN ID belongs to the network with this extended PAN ID, or for 0 has another key. */
  otherNetwork: bigint;
  childAdded: NeighbourLink;
  /** A node that is no child of this router has sent a frame as if it were. It is told to join again, which not all heed. */
  stranger: number;
  /** At the coordinator: a beacon has come from this address in its PAN. */
  beacon: number;
  /** At the coordinator: by way of the child `via`, a frame has come from a node that has not yet said where it is. */
  unregistered: { readonly origin: number; readonly via: number };
  /** At the coordinator: a node that the table had already has asked to join again. */
  rejoined: { readonly address: number; readonly children: readonly number[] };
}

/** How the frames of one data type travel. */
export interface MessageType extends SendOptions {
  /** `tree`: to any node, along the tree. `neighbour`: straight to a node in range, and never kept. */
  readonly scope: "tree" | "neighbour";
  /** In the tree: one that a hop does not take is held, and sent another way. Default true, also for unknown types. */
  readonly isKept?: boolean;
  /** In the tree: one for the node itself goes to its parent, which hands it back. Usually it never leaves the node. */
  readonly isEchoed?: boolean;
  /** At its origin it goes ahead of the messages that wait. One for a neighbour does not wait for a child that sleeps either. */
  readonly isUrgent?: boolean;
  /** How often it is given to the radio, which itself sends it up to four times. Default 5. */
  readonly rounds?: number;
  /** The next frame for the same neighbour waits this long after it. */
  readonly gap?: Microseconds;
}

/** A message that is about to go up the tree or, at the coordinator, down it. */
export interface Departure {
  readonly origin: number;
  readonly finalDestination: number;
  readonly type: number;
  readonly isKept: boolean;
  /** Of its frame in bytes, before any transform. */
  readonly length: number;
}

/** Tells how long a message is to wait first, or refuses it, which fails it as `queue-full`. */
export type SendFilter = (message: Departure) => Microseconds | "refuse";

/** Message types and send filters. */
export interface MessageSeam {
  /** Says how a type from 1 to 127 travels, adds a listener for it if one is given, and opens it for sending. */
  define(type: number, how: MessageType, listener?: (message: Message) => void): MacPort;
  /** Has a filter see the node's own messages, and those that a router passes up. Gives a function that removes it. */
  filter(filter: SendFilter): () => void;
}

/** Changes frames between the MAC and the radio, as link security does. */
export interface FrameTransform {
  /** The most bytes by which it lengthens a frame. */
  readonly overhead: number;
  /** Gives what goes on the air for a frame whose turn has come. It must not change the frame itself. */
  seal(frame: Uint8Array): Uint8Array;
  /** Takes what came from the air, and hands the frames that are good to `accept`, now or later. */
  open: Receiver;
}

/** What a transform can do on its side of the link. */
export interface TransformContext {
  /** Takes a frame that has been opened. */
  readonly accept: Receiver;
  /** Gives the radio a frame as it is, once. */
  readonly transmit: (frame: Uint8Array) => void;
}

/** Stands next to the radio, beyond all transforms, and decides what goes on the air when. */
export interface RadioGate {
  /**
   * While it is `short`, a silent child is tested only every ten minutes. While it is `exhausted` none is, no scan or registration is
   * answered, no node is let in, and the node looks for no better parent. Default `ample`.
   */
  readonly airtime?: "ample" | "short" | "exhausted";
  /** How long all but upkeep must stay in its queue. What has waited there for 30 s fails. */
  hold(): Microseconds;
  /** Whether the radio may begin a round of this frame now. If not, the round fails as on a busy channel. */
  admits(frame: Uint8Array): boolean;
  /** The radio is done with the round that was last admitted. */
  onRound(status: TransmitStatus): void;
  /** Sees each frame as the radio hands it up, copies too. */
  onReceived(frame: Uint8Array): void;
}

/** The link to a node in range. */
export interface NeighbourLink {
  readonly address: number;
  /** It speaks this stack's additions to AVR2070. One with Atmel's firmware does not, and a new one has yet to show it. */
  readonly isExtended: boolean;
  /** It is a child whose radio is off, so frames for it wait until it is heard. */
  readonly isSleepy: boolean;
  /** When a frame or an ACK last came from it. */
  readonly heardAt: Microseconds;
  /** How many frames wait for it. */
  readonly length: number;
  /** Sends it nothing for this long, not even another round of a frame. */
  pause(duration: Microseconds): void;
}

/** One hop in either direction. */
export interface LinkSeam {
  readonly phy: Phy;
  /** The mean time of one acknowledged hop of a full frame: 6 ms at 250 kb/s, and twelve times that at 20 kb/s. */
  readonly fullHop: Microseconds;
  readonly networkId: number;
  /** What the radio is tuned to. During a scan that is not the node's network. */
  readonly channel: number;
  readonly panId: number;
  /** 0xffff while the radio takes no frames for a short address. */
  readonly address: number;
  /** The air is so full that a lost frame says nothing about a link. The node then waits longer and asks for less. */
  readonly isCongested: boolean;
  /** Makes {@link isCongested} hold for at least this long. */
  congest(duration: Microseconds): void;
  /** Puts a transform between the radio and all that were added before. Call it in `setup`. */
  transform<T extends FrameTransform>(make: (context: TransformContext) => T): T;
  /** Puts a gate before the radio. Call it in `setup`. A node has at most one. */
  gate(gate: RadioGate): void;
  /** For a transform: a neighbour has sent a beacon with this PAN ID under another key, or under none. */
  noteOtherNetwork(): void;
  /** Asks the parents in range for their beacons. */
  requestBeacons(done: () => void): void;
  /** Changes the board's storage where a failure must not end the node, and tells whether that worked. */
  tryToStore(change: () => void): boolean;
}

/** The link to a member's parent. */
export interface ParentView {
  readonly link: NeighbourLink;
  readonly candidate: ParentCandidate;
  /** When the coordinator gave the node this place. */
  readonly since: Microseconds;
  /** Drawn by the coordinator when it starts. 0 while a node above is not known to be extended. */
  readonly epoch: number;
  /** Asks for the parent's status now. */
  askStatus(): void;
  /** Vouches for a parent that gives no status: it knows this node, and leads to the coordinator. */
  vouch(): void;
}

/** Being a child. */
export interface MemberSeam {
  readonly parent: ParentView | undefined;
  /** Decides which parent the node takes. Set it in `setup`. */
  policy: ParentPolicy;
  /** The routers, and the coordinator, that have been heard in the last ten minutes. */
  candidates(): ParentCandidate[];
  /** Gives up the node's place, with all below it, and looks for any other. */
  leave(): void;
  /** Tunes the radio there at once. From a listener of `fruitless`, it also stays on for this long before the search goes on. */
  linger(where: Pick<Network, "channel" | "panId">, duration: Microseconds): void;
  /** Ends a search's wait for its next round. With a channel, a node that has no place begins afresh, and there. */
  searchNow(channel?: number): void;
  /** Runs this now, or on a sleeping node when its radio is next on anyway. */
  whenAwake(action: () => void): void;
}

/** Being a parent. */
export interface ChildrenSeam {
  links(): NeighbourLink[];
  /** Takes a node as a child without an association, if there is room. */
  adopt(address: number): void;
  /** Tells a child to join again, with all below it. */
  release(address: number): void;
}

/** The coordinator's say over its table. */
export interface TreeSeam {
  /** Drawn at each start. */
  readonly epoch: number;
  /** The PAN ID in use is that of the option, and was not drawn at random. */
  readonly hasGivenPanId: boolean;
  /** The node, its parent and so on up to the coordinator's child. Undefined if the table has no way to it. */
  pathTo(address: number): number[] | undefined;
  /** Adds fields to a node's entry, until it is next given a place. */
  annotate(address: number, fields: object): void;
  /** Sends a node's parent the answer to its request to join once more. */
  repeatAnswer(address: number): void;
  /** Takes a node out of the table, without banning it. */
  forget(address: number): void;
  /** Moves the network to another PAN ID, where its members find it. That holds over a restart, also against the option. */
  changePanId(panId: number): void;
  /** Ceases to be the coordinator, without a word to any child, and only listens. Gives a function that ends that. */
  standBy(): () => void;
  /** Sends a few beacons, as after a start, from which the children learn the epoch. */
  announce(): void;
}
