// Header compression of draft-hui-6lowpan-hc-01, as Atmel's firmware speaks it.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import {
  type Ipv6Address,
  type Ipv6Packet,
  joinAddress,
  LINK_LOCAL,
  NextHeader,
  type Prefix,
  prefixOf,
} from "@rum-mesh/ipv6";
import { HOP_LIMITS } from "./iphc/fields";
import type { LinkContext } from "./link-context";
import { hasOwnLength, NIBBLE_PORTS, UDP_HEADER_LENGTH } from "./udp";

export const HC01_DISPATCH = 0x03;

// The first encoding byte.
const CLASS_ELIDED = 0x80;
const FLOW_ELIDED = 0x40;
const UDP_COMPRESSED = 0x20;
const HOP_LIMIT_SHIFT = 3;

// The second has a nibble for each address: two bits of mode, then two of context.
const Mode = { inline: 0, identifier: 1, short: 2, elided: 3 } as const;
const CONTEXTS = 4;
const MULTICAST_MARK = 0xa000;

const UDP_PORTS_INLINE = 0xf8;
const UDP_PORTS_AS_NIBBLES = 0xfb;

/** Choices that {@link compressHc01} leaves to its caller. */
export interface Hc01Options {
  /** Carries all 16 bytes of the source, although fewer would do. */
  readonly inlineSource?: boolean;
}

/** Compresses a packet as far as it can be restored exactly. Context 0 is always fe80::/64. */
export function compressHc01(
  packet: Ipv6Packet,
  link: LinkContext,
  { inlineSource }: Hc01Options = {},
): Uint8Array {
  const { trafficClass, flowLabel, payload } = packet;
  const writer = new ByteWriter().u8(HC01_DISPATCH).u16be(0);
  const udp = packet.nextHeader === NextHeader.udp && hasOwnLength(payload);
  const hopLimitCode = Math.max(0, HOP_LIMITS.indexOf(packet.hopLimit));

  if (flowLabel !== 0 && trafficClass !== 0) writer.u32be((6 << 28) | (trafficClass << 20) | flowLabel);
  else if (flowLabel !== 0) writer.u8((6 << 4) | (flowLabel >> 16)).u16be(flowLabel);
  else if (trafficClass !== 0) writer.u8(trafficClass);
  if (!udp) writer.u8(packet.nextHeader);
  if (hopLimitCode === 0) writer.u8(packet.hopLimit);
  const source = inlineSource
    ? writeInline(writer, packet.source)
    : writeAddress(writer, packet.source, link.source, link);
  const destination = writeAddress(writer, packet.destination, link.destination, link);
  if (udp) writeUdp(writer, new ByteReader(payload));
  else writer.bytes(payload);

  const bytes = writer.finish();
  bytes[1] =
    (trafficClass === 0 ? CLASS_ELIDED : 0) |
    (flowLabel === 0 ? FLOW_ELIDED : 0) |
    (udp ? UDP_COMPRESSED : 0) |
    (hopLimitCode << HOP_LIMIT_SHIFT);
  bytes[2] = (source << 4) | destination;
  return bytes;
}

/** Restores a packet from bytes that start with the dispatch 0x03. */
export function expandHc01(bytes: Uint8Array, link: LinkContext): Ipv6Packet | Malformed {
  const reader = new ByteReader(bytes);
  if (reader.u8() !== HC01_DISPATCH) return malformed("unknown-dispatch");
  const [encoding, addresses] = [reader.u8(), reader.u8()];
  const udp = (encoding & UDP_COMPRESSED) !== 0;

  const { trafficClass, flowLabel } = readClassAndFlow(reader, encoding);
  const nextHeader = udp ? NextHeader.udp : reader.u8();
  const hopLimit = HOP_LIMITS[(encoding >> HOP_LIMIT_SHIFT) & 3] ?? reader.u8();
  const source = readAddress(reader, addresses >> 4, link.source, link);
  const destination = readAddress(reader, addresses & 0xf, link.destination, link);
  const payload = udp ? readUdp(reader) : reader.rest();

  if (reader.overrun) return malformed("truncated-header");
  if (typeof source !== "bigint") return source;
  if (typeof destination !== "bigint") return destination;
  if (!payload) return malformed("unknown-next-header-encoding");
  return { kind: "ipv6", trafficClass, flowLabel, nextHeader, hopLimit, source, destination, payload };
}

function readClassAndFlow(reader: ByteReader, encoding: number): { trafficClass: number; flowLabel: number } {
  if (encoding & FLOW_ELIDED)
    return { trafficClass: encoding & CLASS_ELIDED ? 0 : reader.u8(), flowLabel: 0 };
  if (encoding & CLASS_ELIDED)
    return { trafficClass: 0, flowLabel: ((reader.u8() & 0xf) << 16) | reader.u16be() };
  const word = reader.u32be();
  return { trafficClass: (word >>> 20) & 0xff, flowLabel: word & 0xfffff };
}

function contextPrefix(link: LinkContext, context: number): Prefix | undefined {
  return context === 0 ? LINK_LOCAL : link.contexts[context]?.prefix;
}

function multicastAddress(short: number): Ipv6Address {
  return (BigInt(0xff00 | ((short >> 9) & 0xf)) << 112n) | BigInt(short & 0x1ff);
}

/** @returns The address's nibble of the encoding. */
function writeAddress(writer: ByteWriter, address: Ipv6Address, implied: bigint, link: LinkContext): number {
  const multicast = MULTICAST_MARK | (Number((address >> 112n) & 0xfn) << 9) | Number(address & 0x1ffn);
  if (multicastAddress(multicast) === address) {
    writer.u16be(multicast);
    return Mode.short << 2;
  }
  for (let context = 0; context < CONTEXTS; context++) {
    if (contextPrefix(link, context) !== prefixOf(address)) continue;
    const identifier = BigInt.asUintN(64, address);
    const mode = identifier === implied ? Mode.elided : identifier < 0x8000n ? Mode.short : Mode.identifier;
    if (mode === Mode.short) writer.u16be(Number(identifier));
    if (mode === Mode.identifier) writer.u64be(identifier);
    return (mode << 2) | context;
  }
  return writeInline(writer, address);
}

function writeInline(writer: ByteWriter, address: Ipv6Address): number {
  writer.u128be(address);
  return Mode.inline << 2;
}

function readAddress(
  reader: ByteReader,
  nibble: number,
  implied: bigint,
  link: LinkContext,
): Ipv6Address | Malformed {
  const mode = nibble >> 2;
  if (mode === Mode.inline) return reader.u128be();
  let identifier = implied;
  if (mode === Mode.identifier) identifier = reader.u64be();
  if (mode === Mode.short) {
    const short = reader.u16be();
    if (short >= 0x8000)
      return (short & 0xe000) === MULTICAST_MARK ? multicastAddress(short) : malformed("bad-multicast-form");
    identifier = BigInt(short);
  }
  const prefix = contextPrefix(link, nibble & 3);
  return prefix === undefined ? malformed("unknown-context") : joinAddress(prefix, identifier);
}

function writeUdp(writer: ByteWriter, udp: ByteReader): void {
  const [source, destination] = [udp.u16be(), udp.u16be()];
  if ((source & 0xfff0) === NIBBLE_PORTS && (destination & 0xfff0) === NIBBLE_PORTS) {
    writer.u8(UDP_PORTS_AS_NIBBLES).u8(((source & 0xf) << 4) | (destination & 0xf));
  } else {
    writer.u8(UDP_PORTS_INLINE).u16be(source).u16be(destination);
  }
  writer.bytes(udp.skip(2).rest());
}

function readUdp(reader: ByteReader): Uint8Array | undefined {
  const writer = new ByteWriter();
  const encoding = reader.u8();
  if (encoding === UDP_PORTS_AS_NIBBLES) {
    const nibbles = reader.u8();
    writer.u16be(NIBBLE_PORTS | (nibbles >> 4)).u16be(NIBBLE_PORTS | (nibbles & 0xf));
  } else if (encoding === UDP_PORTS_INLINE) {
    writer.u32be(reader.u32be());
  } else {
    return undefined;
  }
  const checksum = reader.u16be();
  return writer
    .u16be(UDP_HEADER_LENGTH + reader.remaining)
    .u16be(checksum)
    .bytes(reader.rest())
    .finish();
}
