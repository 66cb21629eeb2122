// IPv6 over Ethernet (RFC 2464).
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { decodePacket, encodePacket, type Ipv6Address, type Ipv6Packet } from "@rum-mesh/ipv6";

const ETHERTYPE_IPV6 = 0x86dd;
const GROUP_BIT = 1n << 40n;
const LOCAL_BIT = 1n << 41n;

/** 48 bits. */
export type EthernetAddress = bigint;

export interface EthernetFrame {
  readonly kind: "ethernet";
  readonly destination: EthernetAddress;
  readonly source: EthernetAddress;
  readonly packet: Ipv6Packet;
}

export function decodeEthernet(bytes: Uint8Array): EthernetFrame | Malformed {
  const reader = new ByteReader(bytes);
  const [destination, source] = [readAddress(reader), readAddress(reader)];
  if (reader.u16be() !== ETHERTYPE_IPV6) return malformed("not-ipv6");
  const packet = decodePacket(reader.rest());
  return packet.kind === "malformed" ? packet : { kind: "ethernet", destination, source, packet };
}

export function encodeEthernet(
  destination: EthernetAddress,
  source: EthernetAddress,
  packet: Ipv6Packet,
): Uint8Array {
  return new ByteWriter()
    .bytes(toOption(destination))
    .bytes(toOption(source))
    .u16be(ETHERTYPE_IPV6)
    .bytes(encodePacket(packet))
    .finish();
}

/** A locally administered address that stays the same for one board. */
export function addressFor(eui64: bigint): EthernetAddress {
  return LOCAL_BIT | BigInt.asUintN(40, eui64 ^ (eui64 >> 40n));
}

/** The lower half of an interface's IPv6 addresses (RFC 2464, 4). */
export function identifierOf(address: EthernetAddress): bigint {
  return (((address ^ LOCAL_BIT) >> 24n) << 40n) | (0xfffen << 24n) | BigInt.asUintN(24, address);
}

/** Where the packets of a multicast group go (RFC 2464, 7). */
export function groupOf(address: Ipv6Address): EthernetAddress {
  return (0x3333n << 32n) | BigInt.asUintN(32, address);
}

export function isGroup(address: EthernetAddress): boolean {
  return (address & GROUP_BIT) !== 0n;
}

/** As neighbour discovery carries it. */
export function toOption(address: EthernetAddress): Uint8Array {
  return new ByteWriter(6)
    .u16be(Number(address >> 32n))
    .u32be(Number(BigInt.asUintN(32, address)))
    .finish();
}

/** The address in a link-layer address option, if that holds one that a neighbour can have. */
export function fromOption(option: Uint8Array | undefined): EthernetAddress | undefined {
  const address = option?.length === 6 ? readAddress(new ByteReader(option)) : undefined;
  return address === undefined || isGroup(address) ? undefined : address;
}

function readAddress(reader: ByteReader): EthernetAddress {
  return (BigInt(reader.u16be()) << 32n) | BigInt(reader.u32be());
}
