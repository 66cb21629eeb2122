import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import {
  checksum,
  checksummed,
  DEFAULT_HOP_LIMIT,
  type Endpoints,
  type Ipv6Packet,
  NextHeader,
} from "./packet";

const HEADER_LENGTH = 8;
const CHECKSUM_OFFSET = 6;

/** A UDP datagram (RFC 768). */
export interface UdpDatagram {
  readonly kind: "udp";
  readonly sourcePort: number;
  readonly destinationPort: number;
  readonly payload: Uint8Array;
}

/** Reads a packet's payload as UDP, and checks its length and checksum. */
export function decodeUdp(packet: Ipv6Packet): UdpDatagram | Malformed {
  const reader = new ByteReader(packet.payload);
  const [sourcePort, destinationPort, length, sum] = [
    reader.u16be(),
    reader.u16be(),
    reader.u16be(),
    reader.u16be(),
  ];
  if (reader.overrun || length !== packet.payload.length) return malformed("bad-udp-length");
  if (sum === 0 || checksum(packet) !== 0) return malformed("bad-checksum");
  return { kind: "udp", sourcePort, destinationPort, payload: reader.rest() };
}

/** A packet that carries this datagram, with its checksum. */
export function udpPacket(endpoints: Endpoints, datagram: Omit<UdpDatagram, "kind">): Ipv6Packet {
  const length = HEADER_LENGTH + datagram.payload.length;
  const payload = new ByteWriter(length)
    .u16be(datagram.sourcePort)
    .u16be(datagram.destinationPort)
    .u16be(length)
    .u16be(0)
    .bytes(datagram.payload)
    .finish();
  return checksummed(
    endpoints,
    { nextHeader: NextHeader.udp, hopLimit: DEFAULT_HOP_LIMIT, payload },
    CHECKSUM_OFFSET,
  );
}
