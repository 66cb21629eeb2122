// What nodes and the coordinator say about keys. docs/protocol.md has the bytes.
import { ByteReader, ByteWriter, type Fields, layout } from "@rum-mesh/bytes";
import { type KeyState, Stage } from "@rum-mesh/mac-security";

export const PROOF_LENGTH = 8;
export const PAIRING_PROOF_LENGTH = 16;
export const CODE_ID_LENGTH = 8;
/** The fields of a {@link KeyState}. */
export const KEY_STATE = { generation: "u32le", salt: "u32le", stage: "u8" } as const;

/** `trusts` is the fingerprint of the coordinator from which the node takes keys, or zeros. `proof` shows that it has the key. */
const REPORT_FIELDS = {
  wantsWelcome: "u8",
  publicKey: 32,
  trusts: 4,
  ...KEY_STATE,
  proof: PROOF_LENGTH,
} as const;
const REPORT = layout(REPORT_FIELDS);
const WELCOME = layout({ wantsReport: "u8", publicKey: 32 });
/** `proof` shows that the node with this identity has the code. */
const PAIRING_FIELDS = { codeId: CODE_ID_LENGTH, publicKey: 32, proof: PAIRING_PROOF_LENGTH } as const;
const PAIRING_REQUEST = layout(PAIRING_FIELDS);

/** From a node that has no key. */
export type PairingRequest = { readonly kind: "pairing-request" } & Fields<typeof PAIRING_FIELDS>;

/** The coordinator's identity, and the key, sealed for that node and its code. */
export interface PairingAnswer {
  readonly kind: "pairing-answer";
  readonly publicKey: Uint8Array;
  readonly sealed: Uint8Array;
}

/** A node's identity and its key. */
export type Report = { readonly kind: "report" } & Fields<typeof REPORT_FIELDS>;

export type KeyMessage =
  | Report
  | PairingRequest
  | PairingAnswer
  /** The coordinator's identity. */
  | { readonly kind: "welcome"; readonly wantsReport: number; readonly publicKey: Uint8Array }
  /** A key and a stage, sealed for one node. */
  | { readonly kind: "offer"; readonly sealed: Uint8Array }
  /** Between the coordinator and a router: a message from or for a neighbour that lacks the key. */
  | { readonly kind: "relayed"; readonly eui64: bigint; readonly message: Uint8Array };

const KINDS = ["report", "welcome", "offer", "relayed", "pairing-request", "pairing-answer"] as const;

export function encodeKeyMessage(message: KeyMessage): Uint8Array {
  const writer = new ByteWriter().u8(KINDS.indexOf(message.kind));
  if (message.kind === "report") writer.bytes(REPORT.encode(message));
  else if (message.kind === "welcome") writer.bytes(WELCOME.encode(message));
  else if (message.kind === "offer") writer.bytes(message.sealed);
  else if (message.kind === "pairing-request") writer.bytes(PAIRING_REQUEST.encode(message));
  else if (message.kind === "pairing-answer") writer.bytes(message.publicKey).bytes(message.sealed);
  else writer.u64le(message.eui64).bytes(message.message);
  return writer.finish();
}

export function decodeKeyMessage(payload: Uint8Array): KeyMessage | undefined {
  const kind = KINDS[payload[0] ?? KINDS.length];
  const body = payload.slice(1);
  if (kind === "report") return withKnownStage(tagged(kind, REPORT.decode(body)));
  if (kind === "welcome") return tagged(kind, WELCOME.decode(body));
  if (kind === "offer") return { kind, sealed: body };
  if (kind === "pairing-request") return tagged(kind, PAIRING_REQUEST.decode(body));
  if (kind === "pairing-answer")
    return body.length > 32 ? { kind, publicKey: body.slice(0, 32), sealed: body.slice(32) } : undefined;
  if (kind === undefined || body.length < 8) return undefined;
  return { kind, eui64: new ByteReader(body).u64le(), message: body.slice(8) };
}

/** A stage past the last counts as that. */
export function withKnownStage<State extends KeyState>(state: State | undefined): State | undefined {
  return state && { ...state, stage: Math.min(state.stage, Stage.alone) };
}

function tagged<Kind, Body extends object>(kind: Kind, body: Body | undefined) {
  return body && { kind, ...body };
}
