/** The coordinator's short address. */
export const COORDINATOR = 0;

/** The highest short address: 802.15.4 reserves 0xfffe and 0xffff. */
export const MAX_ADDRESS = 0xfffd;

/** The most bytes that one data frame carries. */
export const MAX_PAYLOAD = 111;

/** The most addresses that fit in a routing frame. */
export const MAX_ROUTE_LENGTH = 57;

/** Routers remember the way to the nodes with addresses under this. Addresses are issued from 1 upward. */
export const REMEMBERED_ADDRESSES = 4096;

/** What a node does in the tree. */
export type Role = "coordinator" | "router" | "end";

/** The roles, in the order of their node types 1 to 3. */
export const ROLES: readonly Role[] = ["coordinator", "router", "end"];

/**
 * What a data frame carries. Types from 8 are this stack's own: Atmel's firmware forwards them, and
 * ignores those addressed to it. Types from 64 to 127 are left to applications.
 */
export const DataType = {
  application: 1,
  pingRequest: 2,
  pingResponse: 3,
  /** To a router, from the coordinator or the child itself: the short address of a child that has moved. */
  dropChild: 4,
  sixlowpan: 5,
  wake: 6,
  debugText: 7,
  /** To the parent: the sender's EUI-64 and the most seconds until its next check, asking whether it is still known. */
  parentCheck: 8,
  /** To a child: the parent's hops to the coordinator, and what else the child needs to know of its path. */
  parentStatus: 9,
  /** To a child: it must join again, and so must all below it unless the payload is a 1. */
  release: 10,
  /** To the parent, empty: a sleeping node is listening. */
  poll: 11,
  /** To the coordinator: whether the sender sleeps now, and its period in milliseconds. */
  sleepStatus: 12,
  /** To the coordinator: the short address of a child that has fallen silent. */
  childLost: 13,
  /** To the coordinator: the short address of a sleeping child, which the sender is to drop if it has moved. */
  childQuery: 15,
  /** From a node to itself, by way of its parent. One that has forgotten the node passes it up instead. */
  echo: 16,
  /** Ahead of a message that is sent a second time, to the same destination: its ID. */
  repeat: 17,
  /** To a parent or child: the ID of a message, and how many just before it never came. */
  missed: 18,
  /** To any router or the coordinator, of any length: tries the link. Its origin is 0, so that no router adopts the sender. */
  probe: 19,
  /** As long as the probe: the sender's hops and the excess cost of its path. */
  probeAnswer: 20,
  /** To the coordinator: the quality of the link to the sender's parent, and its signal. */
  linkReport: 21,
  /** To a child, or to the coordinator from one of its own: the least microseconds between a node's messages. */
  slowDown: 22,
  /** Between a node and the coordinator: its readings and controls, as `@rum-mesh/points` has them. */
  points: 23,
  /** Between neighbours under a network key: a question or an answer that shows which of their frames are fresh. */
  greeting: 24,
  /** Between a node and the coordinator: their identities, and a new network key. */
  keys: 25,
  /** To a coordinator that has restarted: the sender's EUI-64, role and parent. */
  claim: 26,
  /** Empty, ahead of a frame from one node to another: Atmel's coordinator loses it, and not that frame. */
  herald: 27,
  /** From the coordinator, empty: which parents does the node hear? To it: for each its address, quality and signal. */
  survey: 28,
  /** To a sleeping child: the sequence number of its last frame, to which nothing will follow. */
  dismissal: 29,
} as const;

/** The payload of a release that lets a router keep its subtree. */
export const RELEASE_ALONE = 1;

/** In the type byte: the origin is a sleeping node. */
export const SLEEPY_BIT = 0x80;

/** Frame control fields. Atmel's firmware matches them exactly, and so does this. */
export const Control = {
  beaconRequest: 0x0803,
  beacon: 0x8000,
  commandFromEui64: 0xc863,
  commandToEui64: 0x8c63,
  command: 0x8863,
  data: 0x8861,
} as const;

export const Command = {
  associationRequest: 1,
  associationResponse: 2,
  beaconRequest: 7,
  routing: 0xbb,
  keyPlea: 0xbc,
  keyGrant: 0xbd,
} as const;

/** A beacon's superframe field: a PAN without beacon intervals, and two flags. */
export const Superframe = { nonBeacon: 0x00ff, panCoordinator: 0x4000, associationPermit: 0x8000 } as const;
