// A short address is unique only in its own network. So our coordinator puts the node's EUI-64 behind each request, and
// our nodes behind the answer. Atmel's firmware ignores bytes after a message.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";

/** Atmel's nodes can leave stray bytes after a message, so the mark is long. */
const MARK = 0x495545a5;
const LENGTH = 12;

export function bound(message: Uint8Array, eui64: bigint): Uint8Array {
  return new ByteWriter().bytes(message).u32le(MARK).u64le(eui64).finish();
}

/** The message, and the EUI-64 that is behind it, if one is. */
export function unbound(payload: Uint8Array): { message: Uint8Array; eui64?: bigint } {
  const at = payload.length - LENGTH;
  const reader = new ByteReader(payload, Math.max(at, 0));
  return at > 0 && reader.u32le() === MARK
    ? { message: payload.subarray(0, at), eui64: reader.u64le() }
    : { message: payload };
}
