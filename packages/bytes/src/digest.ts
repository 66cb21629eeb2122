/** @hidden The 32-bit FNV-1a. It tells contents apart, and is no defence against forgery. */
export function fnv1a(bytes: Uint8Array): number {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5) >>> 0;
}
