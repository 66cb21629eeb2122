// Finds the 802.15.4 frame in a packet. The numbers are tcpdump's LINKTYPE values.
import { ByteReader, toLatin1 } from "@rum-mesh/bytes";
import { hasValidFcs } from "@rum-mesh/ieee802154";
import { frameInIp } from "./datagrams";
import { CaptureError, type CaptureRecord } from "./records";
import { type Found, withFcs, withStatus } from "./trailers";

export const LinkType = { withFcs: 195 } as const;
const EtherType = { ipv4: 0x0800, ipv6: 0x86dd, linuxWpan: 0x00f6, wpan: 0x809a } as const;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
/** Linux's type of a device that is no monitor, and hands frames up without their FCS. */
const ARPHRD_IEEE802154 = 804;
const Tlv = { fcsType: 0, rssi: 1, channel: 3, lqi: 10 } as const;
const Export = { end: 0, dissector: 12 } as const;
const ZBOSS = { magic: "ZBOSS", channel: 6, length: 11 };

type Unwrap = (bytes: Uint8Array, missing: number) => Found | undefined;

const plain: Unwrap = (bytes, missing) => readZboss(bytes) ?? withFcs(bytes, 2, missing);
const withoutFcs: Unwrap = (bytes, missing) => withFcs(bytes, 0, missing);
/** Behind the preamble, the delimiter and the length. */
const behindPhy: Unwrap = (bytes, missing) => withFcs(bytes.subarray(6), 2, missing);
const tap: Unwrap = (bytes, missing) => readTap(new ByteReader(bytes), missing);
const loopback: Unwrap = (bytes) => frameInIp(bytes.subarray(4));

/** Linux's cooked headers, by the offsets of the protocol, the device's type and the payload. */
function cooked(protocol: number, device: number, length: number): Unwrap {
  return (bytes, missing) => {
    const [type, payload] = [new ByteReader(bytes, protocol).u16be(), bytes.subarray(length)];
    const isBare = new ByteReader(bytes, device).u16be() === ARPHRD_IEEE802154 && !hasValidFcs(payload);
    return type === EtherType.linuxWpan
      ? (isBare ? withoutFcs : plain)(payload, missing)
      : byEtherType(type, payload, missing);
  };
}

const ethernet: Unwrap = (bytes, missing) =>
  byEtherType(new ByteReader(bytes, 12).u16be(), bytes.subarray(14), missing);

const LINKS = new Map<number, Unwrap>([
  [0, loopback],
  [1, ethernet],
  ...[12, 14, 101, 228, 229].map((type) => [type, frameInIp] as const),
  [108, loopback],
  [113, cooked(14, 2, 16)],
  [LinkType.withFcs, plain],
  [215, behindPhy],
  [230, withoutFcs],
  [252, readExported],
  [276, cooked(0, 8, 20)],
  [283, tap],
]);

/** By Wireshark's names. */
const DISSECTORS = new Map<string, Unwrap>([
  ["wpan", plain],
  ["wpan_nofcs", withoutFcs],
  ["wpan_cc24xx", withStatus],
  ["wpan-nonask-phy", behindPhy],
  ["wpan_tap", tap],
]);

export function checkLinkType(linkType: number): void {
  if (LINKS.has(linkType)) return;
  throw new CaptureError(
    `has link type ${linkType}. 802.15.4 comes as 195, 215, 230 or 283, or in a capture of Ethernet, IP or a Linux device`,
  );
}

export function frameIn({ linkType, bytes, length }: CaptureRecord): Found | undefined {
  return LINKS.get(linkType)?.(bytes, Math.max(0, length - bytes.length));
}

function byEtherType(outer: number, bytes: Uint8Array, missing: number): Found | undefined {
  const reader = new ByteReader(bytes);
  let type = outer;
  while (VLAN_TAGS.includes(type)) type = reader.skip(2).u16be();
  const payload = bytes.subarray(reader.offset);
  if (type === EtherType.wpan) return plain(payload, missing);
  return type === EtherType.ipv4 || type === EtherType.ipv6 ? frameInIp(payload) : undefined;
}

/** The dump that the ZBOSS stack writes. */
function readZboss(bytes: Uint8Array): Found | undefined {
  if (bytes[0] !== ZBOSS.magic.charCodeAt(0) || toLatin1(bytes.subarray(0, 5)) !== ZBOSS.magic)
    return undefined;
  return { ...withStatus(bytes.subarray(ZBOSS.length)), channel: bytes[ZBOSS.channel] };
}

/** Wireshark's "exported PDU": tags, one of which names the dissector. */
function readExported(bytes: Uint8Array, missing: number): Found | undefined {
  const reader = new ByteReader(bytes);
  let name = "";
  for (let tag; tag !== Export.end;) {
    tag = reader.u16be();
    const value = reader.bytes(reader.u16be());
    if (tag === Export.dissector) name = toLatin1(value).replaceAll("\0", "");
  }
  return DISSECTORS.get(name)?.(reader.rest(), missing);
}

function readTap(reader: ByteReader, missing: number): Found {
  const end = reader.skip(2).u16le();
  const radio: { channel?: number; rssi?: number; lqi?: number } = {};
  let fcsLength = 0;
  while (reader.offset < end && !reader.overrun) {
    const type = reader.u16le();
    const bytes = reader.bytes(4 * Math.ceil(reader.u16le() / 4));
    if (bytes.length < 4) continue;
    const value = new DataView(bytes.buffer);
    if (type === Tlv.fcsType) fcsLength = 2 * value.getUint8(0);
    if (type === Tlv.rssi) radio.rssi = value.getFloat32(0, true);
    if (type === Tlv.channel) radio.channel = value.getUint16(0, true);
    if (type === Tlv.lqi) radio.lqi = value.getUint8(0);
  }
  return { ...withFcs(reader.rest(), fcsLength, missing), ...radio, psdu: undefined };
}
