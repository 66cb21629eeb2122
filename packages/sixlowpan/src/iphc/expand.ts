import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { decodePacket, type Endpoints, type Ipv6Packet, NextHeader, udpPacket } from "@rum-mesh/ipv6";
import type { LinkContext } from "../link-context";
import { NIBBLE_PORTS, UDP_HEADER_LENGTH } from "../udp";
import { readAddress } from "./addresses";
import {
  BYTE_PORTS,
  EXTENSION,
  EXTENSION_UNIT,
  EXTENSIONS,
  HAS_CONTEXT_IDS,
  HOP_LIMITS,
  IPHC,
  IPV6_HEADER_LENGTH,
  NEXT_COMPRESSED,
  Ports,
  Protocol,
  Traffic,
  TRAFFIC_SHIFT,
  UDP,
} from "./fields";

const PAD_N = 1;
const FRAGMENT_HEADER_BODY = 6;

/** The start of a packet, restored but for the fields that depend on all the rest. */
export interface Expanded {
  readonly kind: "expanded";
  readonly bytes: Uint8Array;
  /** Each length field's offset, and the offset from which it counts. */
  readonly lengths: readonly (readonly [field: number, from: number])[];
  /** A UDP header whose checksum was left out. */
  readonly unchecked?: Endpoints & { readonly offset: number };
}

/** Restores the compressed headers, and adds all that follows them. */
export function expandHeaders(reader: ByteReader, link: LinkContext): Expanded | Malformed {
  const writer = new ByteWriter(IPV6_HEADER_LENGTH + UDP_HEADER_LENGTH);
  const lengths: [number, number][] = [];
  /** A compressed header's protocol belongs in the one before it, which is written by then. */
  const protocols: [field: number, protocol: number][] = [];
  let unchecked: Expanded["unchecked"];
  let endpoints: Endpoints | undefined;
  let protocol: number | undefined = Protocol.ipv6;
  let encoding = 0;

  for (;;) {
    const offset = writer.length;
    let field = offset;
    let more = false;
    if (protocol === Protocol.ipv6) {
      const header = readIpv6(reader, writer, endpoints ? innerLink(endpoints, link) : link);
      if ("reason" in header) return header;
      [endpoints, more, field] = [header, header.nextCompressed, offset + 6];
      lengths.push([offset + 4, offset + IPV6_HEADER_LENGTH]);
    } else if (protocol === NextHeader.udp) {
      readUdp(reader, writer, encoding);
      if (endpoints && encoding & UDP.checksumElided) unchecked = { ...endpoints, offset };
      lengths.push([offset + 4, offset]);
    } else {
      more = (encoding & EXTENSION.nextCompressed) !== 0;
      if (!readExtension(reader, writer, protocol, more)) return refuse(reader, "bad-extension-length");
    }
    if (!more) break;
    protocol = protocolOf((encoding = reader.u8()));
    if (protocol === undefined) return refuse(reader, "unknown-next-header-encoding");
    protocols.push([field, protocol]);
  }
  if (reader.overrun) return malformed("truncated-header");
  const bytes = new Uint8Array(writer.length + reader.remaining);
  bytes.set(writer.finish());
  // A copy of more than 64 bytes would be made outside V8's heap, which takes longer than all the rest.
  for (let i = writer.length; i < bytes.length; i++) bytes[i] = reader.u8();
  for (const [field, value] of protocols) bytes[field] = value;
  return { kind: "expanded", bytes, lengths, unchecked };
}

/** Fills in the fields that were left open, now that `packet` has all its bytes. */
export function complete(packet: Uint8Array, { lengths, unchecked }: Expanded): Ipv6Packet | Malformed {
  for (const [field, from] of lengths) {
    packet[field] = (packet.length - from) >> 8;
    packet[field + 1] = packet.length - from;
  }
  if (unchecked) {
    const udp = new ByteReader(packet, unchecked.offset);
    const datagram = { sourcePort: udp.u16be(), destinationPort: udp.u16be(), payload: udp.skip(4).rest() };
    packet.set(udpPacket(unchecked, datagram).payload, unchecked.offset);
  }
  return decodePacket(packet);
}

/** A packet inside another takes its implied identifiers from that one (RFC 6282, 3.2.2). */
export function innerLink({ source, destination }: Endpoints, { contexts }: LinkContext): LinkContext {
  return { source: BigInt.asUintN(64, source), destination: BigInt.asUintN(64, destination), contexts };
}

/** Past the end a reader gives zeros, which must not be blamed for what they seem to say. */
function refuse(reader: ByteReader, reason: string): Malformed {
  return malformed(reader.overrun ? "truncated-header" : reason);
}

function protocolOf(encoding: number): number | undefined {
  if ((encoding & UDP.mask) === UDP.dispatch) return NextHeader.udp;
  return (encoding & EXTENSION.mask) === EXTENSION.dispatch ? EXTENSIONS[(encoding >> 1) & 7] : undefined;
}

function readIpv6(
  reader: ByteReader,
  writer: ByteWriter,
  link: LinkContext,
): (Endpoints & { nextCompressed: boolean }) | Malformed {
  const [first, forms] = [reader.u8(), reader.u8()];
  if ((first & IPHC.mask) !== IPHC.dispatch) return refuse(reader, "unknown-dispatch");
  const contextIds = forms & HAS_CONTEXT_IDS ? reader.u8() : 0;
  const classAndLabel = readTraffic(reader, (first >> TRAFFIC_SHIFT) & 3);
  const nextCompressed = (first & NEXT_COMPRESSED) !== 0;
  const nextHeader = nextCompressed ? 0 : reader.u8();
  const hopLimit = HOP_LIMITS[first & 3] ?? reader.u8();
  const source = readAddress(reader, { form: (forms >> 4) & 7, context: contextIds >> 4 }, "source", link);
  const destination = readAddress(
    reader,
    { form: forms & 0xf, context: contextIds & 0xf },
    "destination",
    link,
  );
  if (typeof source !== "bigint") return refuse(reader, source.reason);
  if (typeof destination !== "bigint") return refuse(reader, destination.reason);
  writer
    .u32be((6 << 28) | classAndLabel)
    .u16be(0)
    .u8(nextHeader)
    .u8(hopLimit)
    .u128be(source)
    .u128be(destination);
  return { source, destination, nextCompressed };
}

/** @returns The low 28 bits of the header's first word. On the air, ECN comes before DSCP. */
function readTraffic(reader: ByteReader, traffic: number): number {
  if (traffic === Traffic.neither) return 0;
  const first = reader.u8();
  const ecn = (first >> 6) << 20;
  if (traffic === Traffic.flowLabel) return ecn | ((first & 0xf) << 16) | reader.u16be();
  const flowLabel = traffic === Traffic.both ? ((reader.u8() & 0xf) << 16) | reader.u16be() : 0;
  return ((first & 0x3f) << 22) | ecn | flowLabel;
}

function readUdp(reader: ByteReader, writer: ByteWriter, encoding: number): void {
  const ports = encoding & 3;
  if (ports === Ports.nibbles) {
    const nibbles = reader.u8();
    writer.u16be(NIBBLE_PORTS | (nibbles >> 4)).u16be(NIBBLE_PORTS | (nibbles & 0xf));
  } else {
    writer.u16be(ports === Ports.source ? BYTE_PORTS | reader.u8() : reader.u16be());
    writer.u16be(ports === Ports.destination ? BYTE_PORTS | reader.u8() : reader.u16be());
  }
  writer.u16be(0).u16be(encoding & UDP.checksumElided ? 0 : reader.u16be());
}

/** @returns Whether its length is one that such a header can have. */
function readExtension(
  reader: ByteReader,
  writer: ByteWriter,
  protocol: number,
  nextCompressed: boolean,
): boolean {
  writer.u8(nextCompressed ? 0 : reader.u8());
  const stated = reader.u8();
  // Some stacks put a fragment header's length here, and some its reserved byte.
  const length = protocol === Protocol.fragment ? FRAGMENT_HEADER_BODY : stated;
  const units = Math.ceil((2 + length) / EXTENSION_UNIT);
  const padding = units * EXTENSION_UNIT - 2 - length;
  writer.u8(units - 1).bytes(reader.bytes(length));
  if (padding === 1) writer.u8(0);
  if (padding > 1)
    writer
      .u8(PAD_N)
      .u8(padding - 2)
      .bytes(new Uint8Array(padding - 2));
  return padding === 0 || protocol === Protocol.hopByHop || protocol === Protocol.options;
}
