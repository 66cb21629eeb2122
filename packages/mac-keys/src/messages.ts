// What nodes and the coordinator say about keys. docs/protocol.md has the bytes.
import { ByteReader, ByteWriter, type Fields, layout } from "@rum-mesh/bytes";
import { type KeyState, Stage } from "@rum-mesh/mac-security";

export const PROOF_LENGTH = 8;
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

/** A node's identity and its key. */
export type Report = { readonly kind: "report" } & Fields<typeof REPORT_FIELDS>;

export type KeyMessage =
  | Report
  /** The coordinator's identity. */
  | { readonly kind: "welcome"; readonly wantsReport: number; readonly publicKey: Uint8Array }
  /** A key and a stage, sealed for one node. */
  | { readonly kind: "offer"; readonly sealed: Uint8Array }
  /** Between the coordinator and a router: a report from, or an offer for, a neighbour that lacks the key. */
  | { readonly kind: "relayed"; readonly eui64: bigint; readonly message: Uint8Array };

const KINDS = ["report", "welcome", "offer", "relayed"] as const;

export function encodeKeyMessage(message: KeyMessage): Uint8Array {
  const writer = new ByteWriter().u8(KINDS.indexOf(message.kind));
  if (message.kind === "report") writer.bytes(REPORT.encode(message));
  else if (message.kind === "welcome") writer.bytes(WELCOME.encode(message));
  else if (message.kind === "offer") writer.bytes(message.sealed);
  else writer.u64le(message.eui64).bytes(message.message);
  return writer.finish();
}

export function decodeKeyMessage(payload: Uint8Array): KeyMessage | undefined {
  const kind = KINDS[payload[0] ?? KINDS.length];
  const body = payload.slice(1);
  if (kind === "report") return withKnownStage(tagged(kind, REPORT.decode(body)));
  if (kind === "welcome") return tagged(kind, WELCOME.decode(body));
  if (kind === "offer") return { kind, sealed: body };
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
