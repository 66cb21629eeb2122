import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { type FrameHeader, readHeader, writeHeader } from "./header";

/** The most bytes in a frame, not counting its two of FCS. */
export const MAX_FRAME_LENGTH = 125;

/** The four frame types of 802.15.4-2006. @hidden */
export type FrameKind = FrameHeader["kind"];

/** Any 802.15.4 frame, without its FCS. */
export interface Frame extends FrameHeader {
  /** All that follows the addresses. In a secured frame it starts with the auxiliary security header. */
  readonly payload: Uint8Array;
}

/** Reads a frame that has no FCS at its end. */
export function decodeFrame(bytes: Uint8Array): Frame | Malformed {
  if (bytes.length > MAX_FRAME_LENGTH) return malformed("oversized-frame");
  const reader = new ByteReader(bytes);
  const header = readHeader(reader);
  return header.kind === "malformed" ? header : Object.assign(header, { payload: reader.rest() });
}

/**
 * Writes a frame, without its FCS.
 *
 * @throws RangeError if it is too long, or an address lacks its PAN ID.
 */
export function encodeFrame(frame: Frame): Uint8Array {
  const bytes = writeHeader(new ByteWriter(), frame).bytes(frame.payload).finish();
  if (bytes.length > MAX_FRAME_LENGTH) {
    throw new RangeError(
      `A frame holds at most ${MAX_FRAME_LENGTH} bytes before its FCS, and this has ${bytes.length}`,
    );
  }
  return bytes;
}
