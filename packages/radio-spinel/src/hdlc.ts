// HDLC-lite, as in OpenThread's src/lib/hdlc: packets between flags, with escapes and a check sequence.
import { ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";

export const FLAG = 0x7e;
const ESCAPE = 0x7d;
const ESCAPE_MASK = 0x20;
/** Besides those two: XON, XOFF, and one that OpenThread keeps for vendors. */
const ESCAPED = new Set([FLAG, ESCAPE, 0x11, 0x13, 0xf8]);
const CHECK_LENGTH = 2;

/** CRC-16/X-25 (RFC 1662, C.2). */
function checkSequence(bytes: Uint8Array, length: number): number {
  let remainder = 0xffff;
  for (let i = 0; i < length; i++) {
    remainder ^= bytes[i] ?? 0;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0x8408 : 0);
  }
  return remainder ^ 0xffff;
}

/** The packet as it goes over the line. The leading flag ends whatever noise came before. */
export function encodeHdlc(packet: Uint8Array): Uint8Array {
  const writer = new ByteWriter().u8(FLAG);
  const put = (byte: number) =>
    ESCAPED.has(byte) ? writer.u8(ESCAPE).u8(byte ^ ESCAPE_MASK) : writer.u8(byte);
  const check = checkSequence(packet, packet.length);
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
  return check === checkSequence(bytes, length) ? bytes.slice(0, length) : malformed("bad-check-sequence");
}
