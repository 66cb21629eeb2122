// HDLC-lite, as in OpenThread's src/lib/hdlc: packets between flags, with escapes and a check sequence.
import { ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { crc } from "@rum-mesh/ieee802154";

export const FLAG = 0x7e;
const ESCAPE = 0x7d;
const ESCAPE_MASK = 0x20;
/** Besides those two: XON, XOFF, and one that OpenThread keeps for vendors. */
const ESCAPED = new Set([FLAG, ESCAPE, 0x11, 0x13, 0xf8]);
const CHECK_LENGTH = 2;

/** CRC-16/X-25 (RFC 1662, C.2). */
function checkSequence(packet: Uint8Array): number {
  return crc(packet, 0xffff) ^ 0xffff;
}

/** The packet as it goes over the line. The leading flag ends whatever noise came before. */
export function encodeHdlc(packet: Uint8Array): Uint8Array {
  const writer = new ByteWriter().u8(FLAG);
  const put = (byte: number) =>
    ESCAPED.has(byte) ? writer.u8(ESCAPE).u8(byte ^ ESCAPE_MASK) : writer.u8(byte);
  const check = checkSequence(packet);
  for (const byte of packet) put(byte);
  put(check & 0xff);
  put(check >> 8);
  return writer.u8(FLAG).finish();
}

/** The packet in what lay between two flags. */
export function decodeHdlc(escaped: ArrayLike<number>): Uint8Array | Malformed {
  const bytes = new Uint8Array(escaped.length);
  let length = 0;
  for (let i = 0; i < escaped.length; i++) {
    const byte = escaped[i] ?? 0;
    if (byte === ESCAPE && i === escaped.length - 1) return malformed("aborted-packet");
    bytes[length++] = byte === ESCAPE ? (escaped[++i] ?? 0) ^ ESCAPE_MASK : byte;
  }
  length -= CHECK_LENGTH;
  if (length < 0) return malformed("truncated-packet");
  const check = (bytes[length] ?? 0) | ((bytes[length + 1] ?? 0) << 8);
  const packet = bytes.slice(0, length);
  return check === checkSequence(packet) ? packet : malformed("bad-check-sequence");
}
