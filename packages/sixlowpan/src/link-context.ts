import type { Subnet } from "@rum-mesh/ipv6";

/** What both ends of a link know, and a compressed header can therefore leave out. */
export interface LinkContext {
  /** The interface identifier that the link's source address implies. In RUM that is the origin's. */
  readonly source: bigint;
  /** Likewise for the destination: in RUM, the final one. */
  readonly destination: bigint;
  /** Shared prefixes by context number. HC01 has four, all /64; RFC 6282 has sixteen, of any length. */
  readonly contexts: readonly (Subnet | undefined)[];
}

const FROM_SHORT_ADDRESS = 0x00ff_fe00_0000n;
const UNIVERSAL_BIT = 1n << 57n;

/** The interface identifier that a short address (a number) or an EUI-64 (a bigint) implies (RFC 6282, 3.2.2). */
export function linkIdentifier(address: number | bigint): bigint {
  return typeof address === "bigint" ? address ^ UNIVERSAL_BIT : FROM_SHORT_ADDRESS | BigInt(address);
}
