// RFC 6282 for a packet in one piece, whatever its size.
import { ByteReader } from "@rum-mesh/bytes";
import { compressHeaders } from "../src/iphc/compress";
import { complete, expandHeaders } from "../src/iphc/expand";

export function compressIphc(packet, link) {
  const { headers, rest } = compressHeaders(packet, link, Infinity);
  return Uint8Array.of(...headers, ...rest);
}

export function expandIphc(bytes, link) {
  const start = expandHeaders(new ByteReader(bytes), link);
  return start.kind === "malformed" ? start : complete(start.bytes, start);
}
