import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";

/** With these two neighbours prove to each other that their frames are fresh. Each names the `alias` of its receiver. */
export type Greeting =
  /** Which of your frames are younger than this? */
  | { readonly kind: "question"; readonly alias: bigint; readonly age: Microseconds }
  /** All from this counter on. */
  | { readonly kind: "answer"; readonly alias: bigint; readonly first: number };

export function encodeGreeting(greeting: Greeting): Uint8Array {
  const writer = new ByteWriter(13).u64le(greeting.alias);
  return (
    greeting.kind === "question" ? writer.u8(0).u32le(greeting.age) : writer.u8(1).u32le(greeting.first)
  ).finish();
}

export function decodeGreeting(payload: Uint8Array): Greeting | undefined {
  const reader = new ByteReader(payload);
  const [alias, isAnswer, value] = [reader.u64le(), reader.u8() !== 0, reader.u32le()];
  if (reader.overrun) return undefined;
  return isAnswer ? { kind: "answer", alias, first: value } : { kind: "question", alias, age: value };
}
