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
 * The assigned numbers of what a data frame carries. Types from 8 are this stack's own: Atmel's firmware forwards them,
 * and ignores those addressed to it. Types from 64 to 127 are left to applications. docs/protocol.md has the payloads.
 */
export const DataType = {
  application: 1,
  pingRequest: 2,
  pingResponse: 3,
  dropChild: 4,
  sixlowpan: 5,
  wake: 6,
  debugText: 7,
  parentStatus: 8,
  release: 10,
  keepAlive: 11,
  sleepStatus: 12,
  childLost: 13,
  registrationAnswer: 14,
  childQuery: 15,
  echo: 16,
  missed: 18,
  probe: 19,
  probeAnswer: 20,
  linkReport: 21,
  rateLimit: 22,
  points: 23,
  challenge: 24,
  keys: 25,
  registration: 26,
  routePrimer: 27,
  survey: 28,
  nothingPending: 29,
  identity: 30,
  conflict: 31,
  allowance: 32,
} as const;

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

/** The first byte of a command frame's payload. */
export const Command = {
  associationRequest: 1,
  associationResponse: 2,
  beaconRequest: 7,
  routing: 0xbb,
  keyRequest: 0xbc,
  keyTransport: 0xbd,
  rejoinRequest: 0xbe,
} as const;

/** A beacon's superframe field: a PAN without beacon intervals, and two flags. */
export const Superframe = { nonBeacon: 0x00ff, panCoordinator: 0x4000, associationPermit: 0x8000 } as const;
