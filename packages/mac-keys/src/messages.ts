// What nodes and the coordinator say about keys. docs/protocol.md has the bytes.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { type KeyState, Stage } from "@rum-mesh/mac-security";

const PUBLIC_KEY_LENGTH = 32;
export const PROOF_LENGTH = 8;

/** A node's identity and its key. */
export interface Report extends KeyState {
  readonly kind: "report";
  readonly wantsWelcome: boolean;
  readonly publicKey: Uint8Array;
  /** The fingerprint of the coordinator from which it takes keys, or zeros. */
  readonly trusts: Uint8Array;
  /** That it has the key which it claims. */
  readonly proof: Uint8Array;
}

export type KeyMessage =
  | Report
  /** The coordinator's identity. */
  | { readonly kind: "welcome"; readonly wantsReport: boolean; readonly publicKey: Uint8Array }
  /** A key and a stage, sealed for one node. */
  | { readonly kind: "offer"; readonly sealed: Uint8Array }
  /** Between the coordinator and a router: a report from, or an offer for, a neighbour that lacks the key. */
  | { readonly kind: "relayed"; readonly eui64: bigint; readonly message: Uint8Array };

const KINDS = ["report", "welcome", "offer", "relayed"] as const;

export function encodeKeyMessage(message: KeyMessage): Uint8Array {
  const writer = new ByteWriter().u8(KINDS.indexOf(message.kind));
  switch (message.kind) {
    case "report":
      writer.u8(Number(message.wantsWelcome)).bytes(message.publicKey).bytes(message.trusts);
      return writeKeyState(writer, message).bytes(message.proof).finish();
    case "welcome":
      return writer.u8(Number(message.wantsReport)).bytes(message.publicKey).finish();
    case "offer":
      return writer.bytes(message.sealed).finish();
    case "relayed":
      return writer.u64le(message.eui64).bytes(message.message).finish();
  }
}

export function decodeKeyMessage(payload: Uint8Array): KeyMessage | undefined {
  const reader = new ByteReader(payload);
  const message = read(reader);
  return reader.overrun ? undefined : message;
}

function read(reader: ByteReader): KeyMessage | undefined {
  const kind = KINDS[reader.u8()];
  switch (kind) {
    case "report": {
      const [wantsWelcome, publicKey, trusts] = [
        reader.u8() !== 0,
        reader.bytes(PUBLIC_KEY_LENGTH),
        reader.bytes(4),
      ];
      return {
        kind,
        wantsWelcome,
        publicKey,
        trusts,
        ...readKeyState(reader),
        proof: reader.bytes(PROOF_LENGTH),
      };
    }
    case "welcome":
      return { kind, wantsReport: reader.u8() !== 0, publicKey: reader.bytes(PUBLIC_KEY_LENGTH) };
    case "offer":
      return { kind, sealed: reader.rest() };
    case "relayed":
      return { kind, eui64: reader.u64le(), message: reader.rest() };
    case undefined:
      return undefined;
  }
}

export function writeKeyState(writer: ByteWriter, { generation, salt, stage }: KeyState): ByteWriter {
  return writer.u32le(generation).u32le(salt).u8(stage);
}

export function readKeyState(reader: ByteReader): KeyState {
  return { generation: reader.u32le(), salt: reader.u32le(), stage: Math.min(reader.u8(), Stage.alone) };
}
