import { ByteWriter } from "@rum-mesh/bytes";

/** x¹⁶ + x¹² + x⁵ + 1, least significant bit first (802.15.4-2006, 7.2.1.9). */
const POLYNOMIAL = 0x8408;

/** What each value of a byte adds to the remainder. */
const TABLE = Uint16Array.from({ length: 256 }, (_, remainder) => {
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
  return remainder;
});

/** HDLC has the same one, from another `start`. @hidden */
export function crc(bytes: Uint8Array, start = 0): number {
  let remainder = start;
  for (let i = 0; i < bytes.length; i++)
    remainder = (remainder >>> 8) ^ (TABLE[(remainder ^ (bytes[i] ?? 0)) & 0xff] ?? 0);
  return remainder;
}

/** The frame with its two-byte check sequence, as it goes on the air. */
export function appendFcs(frame: Uint8Array): Uint8Array {
  return new ByteWriter(frame.length + 2).bytes(frame).u16le(crc(frame)).finish();
}

/** Whether the last two bytes are the check sequence of the others. */
export function hasValidFcs(psdu: Uint8Array): boolean {
  return psdu.length >= 2 && crc(psdu) === 0;
}
