import { decodeFrame } from "@rum-mesh/ieee802154";

/** In the first byte of Green Power's network header: the upper bit of its frame type, and its protocol version 3. */
const HEADER = { mask: 0x3e, value: 0x0c };

/** The test of Silicon Labs' firmware. In a command it reads the byte after the identifier. */
export function looksLikeGreenPower(bytes: Uint8Array): boolean {
  const frame = decodeFrame(bytes);
  if (frame.kind === "malformed" || frame.version !== 0) return false;
  const first = frame.payload[frame.kind === "command" ? 1 : 0] ?? 0;
  return (first & HEADER.mask) === HEADER.value;
}
