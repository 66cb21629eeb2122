// Finds the 802.15.4 frame in a packet. The numbers are tcpdump's LINKTYPE values.
import { ByteReader } from "@rum-mesh/bytes";
import { hasValidFcs } from "@rum-mesh/ieee802154";
import { CaptureError, type CaptureRecord } from "./records";

export const LinkType = { withFcs: 195, withoutFcs: 230, tap: 283 } as const;
const ETHERNET = 1;
/** The links that may carry ZEP, and how long the header is that each puts before IP. */
const IP_OFFSETS = new Map([
  [0, 4],
  [ETHERNET, 14],
  [101, 0],
  [108, 4],
  [113, 16],
  [228, 0],
  [229, 0],
  [276, 20],
]);
const VLAN = 0x8100;
const UDP = 17;
const Tlv = { fcsType: 0, rssi: 1, channel: 3, lqi: 10 } as const;
const ZEP = { preamble: 0x4558, data: 1, crcMode: 1, fcsIsGood: 0x80 } as const;

/** A frame, and what its capture says about it. */
export interface FrameRecord {
  /** Without its FCS. It shares its memory with its neighbours in the file, so copy one that you keep for long. */
  readonly frame: Uint8Array;
  /** Why its bytes are not the ones that were sent. */
  readonly damage?: "bad-fcs" | "cut-by-capture";
  readonly channel?: number;
  /** In dBm. */
  readonly rssi?: number;
  readonly lqi?: number;
}

export function checkLinkType(linkType: number): void {
  if (IP_OFFSETS.has(linkType) || Object.values<number>(LinkType).includes(linkType)) return;
  throw new CaptureError(
    `has link type ${linkType}. 802.15.4 comes as 195, 230 or 283, or as ZEP in a capture of IP`,
  );
}

export function frameIn({ linkType, bytes, length }: CaptureRecord): FrameRecord | undefined {
  const missing = Math.max(0, length - bytes.length);
  if (linkType === LinkType.withFcs) return stripFcs(bytes, 2, missing);
  if (linkType === LinkType.withoutFcs) return stripFcs(bytes, 0, missing);
  if (linkType === LinkType.tap) return readTap(new ByteReader(bytes), missing);
  const offset = IP_OFFSETS.get(linkType);
  if (offset === undefined) return undefined;
  const isTagged = linkType === ETHERNET && new ByteReader(bytes, offset - 2).u16be() === VLAN;
  const reader = new ByteReader(bytes, offset + (isTagged ? 4 : 0));
  return skipToUdpPayload(reader) ? readZep(reader) : undefined;
}

/** Some sniffers count an FCS that they do not store. One of four bytes, from a SUN PHY, is not checked. */
function stripFcs(bytes: Uint8Array, fcsLength: number, missing: number): FrameRecord {
  if (missing > fcsLength) return { frame: bytes, damage: "cut-by-capture" };
  const frame = bytes.subarray(0, Math.max(0, bytes.length + missing - fcsLength));
  return fcsLength === 2 && missing === 0 && !hasValidFcs(bytes) ? { frame, damage: "bad-fcs" } : { frame };
}

function readTap(reader: ByteReader, missing: number): FrameRecord {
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
  return { ...stripFcs(reader.rest(), fcsLength, missing), ...radio };
}

function skipToUdpPayload(reader: ByteReader): boolean {
  const first = reader.u8();
  if (first >> 4 === 6) {
    const nextHeader = reader.skip(5).u8();
    return !reader.skip(33 + 8).overrun && nextHeader === UDP;
  }
  const fragment = reader.skip(5).u16be() & 0x3fff;
  const protocol = reader.skip(1).u8();
  return (
    !reader.skip(4 * (first & 0xf) - 10 + 8).overrun && first >> 4 === 4 && fragment === 0 && protocol === UDP
  );
}

/** Versions 1 and 2, on any port. */
function readZep(reader: ByteReader): FrameRecord | undefined {
  const [preamble, version] = [reader.u16be(), reader.u8()];
  if (preamble !== ZEP.preamble || !(version === 1 || (version === 2 && reader.u8() === ZEP.data)))
    return undefined;
  const [channel, mode, lqi] = [reader.u8(), reader.skip(2).u8(), reader.u8()];
  const length = reader.skip(version === 1 ? 7 : 22).u8() & 0x7f;
  if (reader.overrun) return undefined;
  const bytes = reader.bytes(length);
  if (mode === ZEP.crcMode || bytes.length < length)
    return { ...stripFcs(bytes, 2, length - bytes.length), channel };
  // In place of the FCS stand a signal strength and the radio's verdict.
  const damage = (bytes.at(-1) ?? 0) & ZEP.fcsIsGood ? undefined : "bad-fcs";
  return { frame: bytes.slice(0, -2), damage, channel, lqi };
}
