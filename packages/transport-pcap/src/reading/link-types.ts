// Finds the 802.15.4 frame in a packet. The numbers are tcpdump's LINKTYPE values.
import { ByteReader, toLatin1 } from "@rum-mesh/bytes";
import { hasValidFcs } from "@rum-mesh/ieee802154";
import { byEtherType, ethernet, ip, ppp, wifi } from "./carriers";
import { behind, type Inner, type Layer, unwrap } from "./layers";
import { CaptureError, type CaptureRecord } from "./records";
import { plain } from "./sniffers";
import { type Found, withFcs, withStatus } from "./trailers";

export const LinkType = { withFcs: 195 } as const;
const LINUX_WPAN = 0x00f6;
/** Linux's type of a device that is no monitor, and hands frames up without their FCS. */
const ARPHRD_IEEE802154 = 804;
const Tlv = { fcsType: 0, rssi: 1, channel: 3, lqi: 10 } as const;
const Export = { end: 0, dissector: 12 } as const;

const withoutFcs: Layer = (bytes, missing) => withFcs(bytes, 0, missing);
/** Behind the preamble, the delimiter and the length. */
const behindPhy = behind(6, plain);
const tap: Layer = (bytes, missing) => readTap(new ByteReader(bytes), missing);
const loopback = behind(4, ip);
const radiotap: Layer = (bytes) => [wifi, bytes.subarray(new ByteReader(bytes, 2).u16le())];

/** Per-packet information names the link type behind it. */
const ppi: Layer = (bytes) => {
  const reader = new ByteReader(bytes, 2);
  const length = Math.max(8, reader.u16le());
  return [LINKS.get(reader.u32le()), bytes.subarray(length)];
};

/** Linux's cooked headers, by the offsets of the protocol, the device's type and the payload. */
function cooked(protocol: number, device: number, length: number): Layer {
  return (bytes) => {
    if (new ByteReader(bytes, protocol).u16be() !== LINUX_WPAN) return byEtherType(bytes, protocol, length);
    const payload = bytes.subarray(length);
    const isBare = new ByteReader(bytes, device).u16be() === ARPHRD_IEEE802154 && !hasValidFcs(payload);
    return [isBare ? withoutFcs : plain, payload];
  };
}

const LINKS = new Map<number, Layer>([
  [0, loopback],
  [1, ethernet],
  [9, ppp],
  ...[12, 14, 101, 228, 229].map((type) => [type, ip] as const),
  [105, wifi],
  [108, loopback],
  [113, cooked(14, 2, 16)],
  [127, radiotap],
  [192, ppi],
  [LinkType.withFcs, plain],
  [215, behindPhy],
  [230, withoutFcs],
  [252, readExported],
  [276, cooked(0, 8, 20)],
  [283, tap],
]);

/** By Wireshark's names. */
const DISSECTORS = new Map<string, Layer>([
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
  return unwrap([LINKS.get(linkType), bytes], Math.max(0, length - bytes.length));
}

/** Wireshark's "exported PDU": tags, one of which names the dissector. */
function readExported(bytes: Uint8Array): Inner {
  const reader = new ByteReader(bytes);
  let name = "";
  for (let tag; tag !== Export.end;) {
    tag = reader.u16be();
    const value = reader.bytes(reader.u16be());
    if (tag === Export.dissector) name = toLatin1(value).replaceAll("\0", "");
  }
  return [DISSECTORS.get(name), reader.rest()];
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
