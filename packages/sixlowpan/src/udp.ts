// What the two compressions share about UDP.
import { ByteReader } from "@rum-mesh/bytes";

export const UDP_HEADER_LENGTH = 8;
/** The first of the sixteen ports that fit in a nibble. */
export const NIBBLE_PORTS = 0xf0b0;

/** The length is always elided, so a header that gives another than its own must stay as it is. */
export function hasOwnLength(udp: Uint8Array): boolean {
  return udp.length >= UDP_HEADER_LENGTH && new ByteReader(udp, 4).u16be() === udp.length;
}
