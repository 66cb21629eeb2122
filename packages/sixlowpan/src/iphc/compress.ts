import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { decodePacket, type Ipv6Packet, NextHeader } from "@rum-mesh/ipv6";
import type { LinkContext } from "../link-context";
import { hasOwnLength, NIBBLE_PORTS, UDP_HEADER_LENGTH } from "../udp";
import { chooseForm, writeAddress } from "./addresses";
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
import { innerLink } from "./expand";

/** The compressed length of an extension header has one byte. */
const MAX_EXTENSION_LENGTH = 256;
/** Headers past this many stay as they are, which bounds the work for any packet. */
const MAX_HEADERS = 8;

/** A packet, split where compression ends. */
export interface Compressed {
  readonly headers: Uint8Array;
  readonly rest: Uint8Array;
}

/** A header that can be compressed. */
interface Header {
  /** All that follows it. */
  readonly rest: Uint8Array;
  write(writer: ByteWriter, nextCompressed: boolean): void;
}

/** Compresses the IPv6 header, and as many of the next ones as fit in `room` bytes with it, as far as they can be restored exactly. */
export function compressHeaders(packet: Ipv6Packet, link: LinkContext, room: number): Compressed {
  const chain: Header[] = [];
  addIpv6(chain, packet, link);
  for (;;) {
    const writer = new ByteWriter();
    chain.forEach((header, i) => header.write(writer, i < chain.length - 1));
    const rest = chain.pop()?.rest ?? packet.payload;
    if (writer.length <= room || chain.length === 0) return { headers: writer.finish(), rest };
  }
}

function addIpv6(chain: Header[], packet: Ipv6Packet, link: LinkContext): void {
  const isInner = chain.length > 0;
  chain.push({
    rest: packet.payload,
    write(writer, nextCompressed) {
      if (isInner) writer.u8(extensionByte(Protocol.ipv6));
      writeIpv6(writer, packet, link, nextCompressed);
    },
  });
  addNext(chain, packet.nextHeader, packet.payload, innerLink(packet, link));
}

function addNext(chain: Header[], protocol: number, bytes: Uint8Array, link: LinkContext): void {
  if (chain.length === MAX_HEADERS) return;
  if (protocol === NextHeader.udp && hasOwnLength(bytes)) {
    chain.push({
      rest: bytes.slice(UDP_HEADER_LENGTH),
      write: (writer) => writeUdp(writer, new ByteReader(bytes)),
    });
  } else if (protocol === Protocol.ipv6) {
    const inner = decodePacket(bytes);
    if (inner.kind === "ipv6" && IPV6_HEADER_LENGTH + inner.payload.length === bytes.length)
      addIpv6(chain, inner, link);
  } else if (EXTENSIONS.includes(protocol) && protocol !== Protocol.fragment) {
    // A fragment header would get no shorter, and stacks disagree about its length byte.
    const [next = 0, units = 0] = bytes;
    const length = (units + 1) * EXTENSION_UNIT;
    if (length > Math.min(bytes.length, MAX_EXTENSION_LENGTH)) return;
    const rest = bytes.slice(length);
    chain.push({
      rest,
      write(writer, nextCompressed) {
        if (nextCompressed) writer.u8(extensionByte(protocol) | EXTENSION.nextCompressed);
        else writer.u8(extensionByte(protocol)).u8(next);
        writer.u8(length - 2).bytes(bytes.slice(2, length));
      },
    });
    addNext(chain, next, rest, link);
  }
}

function extensionByte(protocol: number): number {
  return EXTENSION.dispatch | (EXTENSIONS.indexOf(protocol) << 1);
}

function writeIpv6(writer: ByteWriter, packet: Ipv6Packet, link: LinkContext, nextCompressed: boolean): void {
  const { trafficClass, flowLabel } = packet;
  const [ecn, dscp] = [(trafficClass & 3) << 6, trafficClass >> 2];
  const withoutLabel = trafficClass === 0 ? Traffic.neither : Traffic.trafficClass;
  const traffic = flowLabel === 0 ? withoutLabel : dscp === 0 ? Traffic.flowLabel : Traffic.both;
  const hopLimitCode = Math.max(0, HOP_LIMITS.indexOf(packet.hopLimit));
  const source = chooseForm(packet.source, "source", link);
  const destination = chooseForm(packet.destination, "destination", link);
  const contextIds = (source.context << 4) | destination.context;

  writer.u8(
    IPHC.dispatch | (traffic << TRAFFIC_SHIFT) | (nextCompressed ? NEXT_COMPRESSED : 0) | hopLimitCode,
  );
  writer.u8((contextIds === 0 ? 0 : HAS_CONTEXT_IDS) | (source.form << 4) | destination.form);
  if (contextIds !== 0) writer.u8(contextIds);
  if (traffic === Traffic.both || traffic === Traffic.trafficClass) writer.u8(ecn | dscp);
  if (flowLabel !== 0)
    writer.u8((traffic === Traffic.flowLabel ? ecn : 0) | (flowLabel >> 16)).u16be(flowLabel);
  if (!nextCompressed) writer.u8(packet.nextHeader);
  if (hopLimitCode === 0) writer.u8(packet.hopLimit);
  writeAddress(writer, packet.source, source);
  writeAddress(writer, packet.destination, destination);
}

function writeUdp(writer: ByteWriter, udp: ByteReader): void {
  const [source, destination, checksum] = [udp.u16be(), udp.u16be(), udp.skip(2).u16be()];
  const begin = (ports: number) => writer.u8(UDP.dispatch | ports);
  if ((source & 0xfff0) === NIBBLE_PORTS && (destination & 0xfff0) === NIBBLE_PORTS)
    begin(Ports.nibbles).u8((source << 4) | (destination & 0xf));
  else if ((destination & 0xff00) === BYTE_PORTS) begin(Ports.destination).u16be(source).u8(destination);
  else if ((source & 0xff00) === BYTE_PORTS) begin(Ports.source).u8(source).u16be(destination);
  else begin(Ports.neither).u16be(source).u16be(destination);
  writer.u16be(checksum);
}
