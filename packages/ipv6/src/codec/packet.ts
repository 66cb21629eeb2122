import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import type { Ipv6Address } from "../address";

export const HEADER_LENGTH = 40;
export const NEXT_HEADER_OFFSET = 6;
export const DEFAULT_HOP_LIMIT = 64;

/** The size of packet that every IPv6 link should carry (RFC 8200, 5). @hidden */
export const MINIMUM_MTU = 1280;

/** The protocol numbers that the stack knows. @hidden */
export const NextHeader = { udp: 17, icmp: 58, none: 59 } as const;

/** Where a packet comes from and goes to. */
export interface Endpoints {
  readonly source: Ipv6Address;
  readonly destination: Ipv6Address;
}

/** An IPv6 packet (RFC 8200). */
export interface Ipv6Packet extends Endpoints {
  readonly kind: "ipv6";
  readonly trafficClass: number;
  readonly flowLabel: number;
  readonly nextHeader: number;
  readonly hopLimit: number;
  /** All that follows the fixed header. */
  readonly payload: Uint8Array;
}

/** Reads a packet. Bytes past its stated length are a link's padding, and are ignored. */
export function decodePacket(bytes: Uint8Array): Ipv6Packet | Malformed {
  const reader = new ByteReader(bytes);
  const first = reader.u32be();
  const length = reader.u16be();
  if (bytes.length > 0 && first >>> 28 !== 6) return malformed("not-ipv6");
  const packet: Ipv6Packet = {
    kind: "ipv6",
    trafficClass: (first >>> 20) & 0xff,
    flowLabel: first & 0xfffff,
    nextHeader: reader.u8(),
    hopLimit: reader.u8(),
    source: reader.u128be(),
    destination: reader.u128be(),
    payload: reader.bytes(length),
  };
  return reader.overrun ? malformed("truncated-packet") : packet;
}

/** Writes a packet. */
export function encodePacket(packet: Ipv6Packet): Uint8Array {
  return new ByteWriter(HEADER_LENGTH + packet.payload.length)
    .u32be((6 << 28) | (packet.trafficClass << 20) | packet.flowLabel)
    .u16be(packet.payload.length)
    .u8(packet.nextHeader)
    .u8(packet.hopLimit)
    .u128be(packet.source)
    .u128be(packet.destination)
    .bytes(packet.payload)
    .finish();
}

/** The Internet checksum of the payload and its pseudo-header (RFC 8200, 8.1): 0 if the payload holds a right one. */
export function checksum({ source, destination, nextHeader, payload }: Ipv6Packet): number {
  // 2¹⁶ is 1 modulo 0xffff, so a number's remainder is the ones' complement sum of its words.
  let sum = Number((source + destination) % 0xffffn) + payload.length + nextHeader;
  for (let i = 0; i < payload.length; i += 2) sum += ((payload[i] ?? 0) << 8) | (payload[i + 1] ?? 0);
  return (0xffff - (sum % 0xffff)) % 0xffff;
}

/** Wraps a payload in a packet, and fills in the checksum at `offset`. */
export function checksummed(
  { source, destination }: Endpoints,
  { nextHeader, hopLimit, payload }: Pick<Ipv6Packet, "nextHeader" | "hopLimit" | "payload">,
  offset: number,
): Ipv6Packet {
  const packet = {
    kind: "ipv6",
    trafficClass: 0,
    flowLabel: 0,
    nextHeader,
    hopLimit,
    source,
    destination,
    payload,
  } as const;
  // In UDP a zero would mean "no checksum", which IPv6 forbids; 0xffff is the same number.
  const sum = checksum(packet) || (nextHeader === NextHeader.udp ? 0xffff : 0);
  payload.set([sum >> 8, sum], offset);
  return packet;
}
