import type { Ipv6Address } from "@rum-mesh/ipv6";

/** RUM sets this bit of the PAN ID, the universal/local one, in identifiers. */
const UNIVERSAL_BIT = 0x0200;

/** The lower half of a RUM node's addresses: node 1 of PAN 0xbaad has `baad:ff:fe00:1`. */
export function rumIdentifier(panId: number, shortAddress: number): bigint {
  return (BigInt(panId | UNIVERSAL_BIT) << 48n) | 0x00ff_fe00_0000n | BigInt(shortAddress);
}

/** The short address in an IPv6 address, if that ends in an identifier of this PAN. */
export function shortAddressIn(address: Ipv6Address, panId: number): number | undefined {
  const shortAddress = Number(address & 0xffffn);
  return BigInt.asUintN(64, address) === rumIdentifier(panId, shortAddress) ? shortAddress : undefined;
}

/** A short address as neighbour discovery carries it (RFC 4944, 8). */
export function linkAddressOption(shortAddress: number): Uint8Array {
  return Uint8Array.of(shortAddress >> 8, shortAddress, 0, 0, 0, 0);
}
