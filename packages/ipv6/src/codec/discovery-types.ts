import type { Ipv6Address } from "../address";
import type { Subnet } from "../subnet";

/** A prefix that a router advertises (RFC 4861, 4.6.2). Lifetimes are in seconds; 0xffffffff is for ever. @hidden */
export interface PrefixInformation {
  readonly prefix: Ipv6Address;
  readonly length: number;
  readonly onLink: boolean;
  /** Nodes may make their own addresses from it. */
  readonly autonomous: boolean;
  readonly validLifetime: number;
  readonly preferredLifetime: number;
}

/** A prefix that 6LoWPAN headers may name by a number (RFC 6775, 4.2). */
export interface ContextInformation extends Subnet {
  /** From 0 to 15. */
  readonly id: number;
  /** In minutes. 0 withdraws the context. */
  readonly lifetime: number;
}

/** How much a router wants to be chosen (RFC 4191, 2.1): low, medium or high. */
export type Preference = -1 | 0 | 1;

/** Addresses that a router can reach (RFC 4191, 2.3). @hidden */
export interface RouteInformation extends Subnet {
  readonly preference: Preference;
  /** In seconds; 0xffffffff is for ever. */
  readonly lifetime: number;
}

/** What any neighbour discovery message may carry. */
export interface DiscoveryBase {
  /** The bytes of the link-layer address option, padding included: the target's in a neighbour advertisement, else the source's. */
  readonly linkAddress?: Uint8Array;
}

/** Asks routers to advertise themselves. @hidden */
export interface RouterSolicitation extends DiscoveryBase {
  readonly kind: "router-solicitation";
}

/** Announces a router and its prefixes. @hidden */
export interface RouterAdvertisement extends DiscoveryBase {
  readonly kind: "router-advertisement";
  /** In seconds. 0 means that it is not a default router. */
  readonly lifetime: number;
  readonly prefixes: readonly PrefixInformation[];
  /** Left out if there are none. */
  readonly contexts?: readonly ContextInformation[];
  /** Likewise. */
  readonly routes?: readonly RouteInformation[];
  /** As a default router. Left out if it is medium. */
  readonly preference?: Preference;
}

/** Asks who has an address. @hidden */
export interface NeighbourSolicitation extends DiscoveryBase {
  readonly kind: "neighbour-solicitation";
  readonly target: Ipv6Address;
}

/** Says who has an address. @hidden */
export interface NeighbourAdvertisement extends DiscoveryBase {
  readonly kind: "neighbour-advertisement";
  readonly target: Ipv6Address;
  readonly router: boolean;
  readonly solicited: boolean;
  readonly override: boolean;
}

/** A neighbour discovery message (RFC 4861). @hidden */
export type DiscoveryMessage =
  RouterSolicitation | RouterAdvertisement | NeighbourSolicitation | NeighbourAdvertisement;
