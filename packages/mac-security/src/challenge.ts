import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";

/** With these two neighbours prove to each other that their frames are fresh. Each names the `session` of its receiver. */
export type Challenge =
  /** Which of your frames are younger than this? */
  | { readonly kind: "challenge"; readonly session: bigint; readonly age: Microseconds }
  /** All from this counter on. */
  | { readonly kind: "response"; readonly session: bigint; readonly first: number };

export function encodeChallenge(message: Challenge): Uint8Array {
  const writer = new ByteWriter(13).u64le(message.session);
  return (
    message.kind === "challenge" ? writer.u8(0).u32le(message.age) : writer.u8(1).u32le(message.first)
  ).finish();
}

export function decodeChallenge(payload: Uint8Array): Challenge | undefined {
  const reader = new ByteReader(payload);
  const [session, isResponse, value] = [reader.u64le(), reader.u8() !== 0, reader.u32le()];
  if (reader.overrun) return undefined;
  return isResponse
    ? { kind: "response", session, first: value }
    : { kind: "challenge", session, age: value };
}
