import { ByteWriter } from "@rum-mesh/bytes";
import { appendFcs } from "@rum-mesh/ieee802154";
import { LinkType } from "./reading/link-types";

/** Says that the file is little-endian, with times in microseconds. */
const MAGIC = 0xa1b2c3d4;
const SNAPSHOT_LENGTH = 0xffff;

/** What a pcap file of link type 195 starts with. @hidden */
export function pcapHeader(): Uint8Array {
  return new ByteWriter(24)
    .u32le(MAGIC)
    .u16le(2)
    .u16le(4)
    .u64le(0n)
    .u32le(SNAPSHOT_LENGTH)
    .u32le(LinkType.withFcs)
    .finish();
}

/**
 * One frame of such a file.
 *
 * @param time In microseconds since 1970.
 * @param frame Without its FCS, which is added.
 * @hidden
 */
export function pcapRecord(time: number, frame: Uint8Array): Uint8Array {
  const psdu = appendFcs(frame);
  return new ByteWriter(16 + psdu.length)
    .u32le(Math.floor(time / 1e6))
    .u32le(Math.floor(time % 1e6))
    .u32le(psdu.length)
    .u32le(psdu.length)
    .bytes(psdu)
    .finish();
}
