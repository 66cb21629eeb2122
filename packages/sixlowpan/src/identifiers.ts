import { type Ipv6Address, joinAddress, type Prefix, type Subnet } from "@rum-mesh/ipv6";
import { HC01_DISPATCH } from "./hc01";
import { type LinkContext, linkIdentifier } from "./link-context";

/** The two dialects of 6LoWPAN: Atmel's draft of 2008, and today's standard with its fragments. */
export type Compression = "hc01" | "rfc6282";

/** RUM sets this bit of the PAN ID, the universal/local one, in identifiers. */
const UNIVERSAL_BIT = 0x0200;

/** The lower half of a RUM node's addresses: node 1 of PAN 0xbaad has `baad:ff:fe00:1`. */
export function rumIdentifier(panId: number, shortAddress: number): bigint {
  return (BigInt(panId | UNIVERSAL_BIT) << 48n) | linkIdentifier(shortAddress);
}

/** The short address in an IPv6 address, if that ends in an identifier of this PAN. @hidden */
export function shortAddressIn(address: Ipv6Address, panId: number): number | undefined {
  const shortAddress = Number(address & 0xffffn);
  return BigInt.asUintN(64, address) === rumIdentifier(panId, shortAddress) ? shortAddress : undefined;
}

/** A short address as neighbour discovery carries it (RFC 4944, 8). @hidden */
export function linkAddressOption(shortAddress: number): Uint8Array {
  return Uint8Array.of(shortAddress >> 8, shortAddress, 0, 0, 0, 0);
}

export const POLL = 0x01;

/** Whether a RUM frame's payload is no packet, but the one byte with which a sleeping node says that it is listening. @hidden */
export function isPoll(payload: Uint8Array): boolean {
  return payload.length === 1 && payload[0] === POLL;
}

/** @throws RangeError if it is given, and is not a {@link Compression}. @hidden */
export function checkCompression(compression: string | undefined): void {
  if (compression !== undefined && compression !== "hc01" && compression !== "rfc6282")
    throw new RangeError(`A compression is "hc01" or "rfc6282", not "${compression}"`);
}

/** The dialect of a RUM frame's payload. @hidden */
export function compressionOf(payload: Uint8Array): Compression {
  return payload[0] === HC01_DISPATCH ? "hc01" : "rfc6282";
}

/**
 * The contexts of a RUM network. 1 is its prefix. 0, which HC01 does not look up, goes on to cover the
 * PAN ID, because RFC 6282 derives no such identifier and would otherwise have to send it.
 *
 * @hidden
 */
export function rumContexts(panId: number, prefix: Prefix): [Subnet, Subnet] {
  return [
    { prefix: joinAddress(prefix, rumIdentifier(panId, 0)), length: 112 },
    { prefix, length: 64 },
  ];
}

/** What a header in a RUM data frame may leave out. @hidden */
export function rumLink(
  compression: Compression,
  {
    panId,
    origin,
    finalDestination,
  }: { readonly panId: number; readonly origin: number; readonly finalDestination: number },
  contexts: LinkContext["contexts"],
): LinkContext {
  const identify = (address: number) =>
    compression === "hc01" ? rumIdentifier(panId, address) : linkIdentifier(address);
  return { source: identify(origin), destination: identify(finalDestination), contexts };
}
