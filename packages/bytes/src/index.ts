/**
 * Bounds-safe byte reading and writing, shared by the RUM codecs.
 *
 * @module @rum-mesh/bytes
 */
export { equalBytes, fromHex, fromLatin1, toHex, toLatin1 } from "./convert";
export { malformed, type Malformed } from "./malformed";
export { type Fields, type Layout, layout } from "./layout";
export { ByteReader } from "./reader";
export { decodeText, printable } from "./text";
export { ByteWriter } from "./writer";
export { fnv1a } from "./digest";
