import type { Prefix } from "@rum-mesh/ipv6";

/** What both ends of a link know, and a compressed header can therefore leave out. */
export interface LinkContext {
  /** The interface identifier that the link's source address implies. In RUM that is the origin's. */
  readonly source: bigint;
  /** Likewise for the destination: in RUM, the final one. */
  readonly destination: bigint;
  /** Shared prefixes by context number. */
  readonly contexts: readonly (Prefix | undefined)[];
}
