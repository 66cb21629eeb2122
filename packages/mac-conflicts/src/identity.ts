import { type Fields, layout } from "@rum-mesh/bytes";

/**
 * The first three are a coordinator's word about itself. The answer and the confirmation repeat the other's epoch, and so show
 * that both run now. A report is anyone's word about a neighbour of another network.
 */
export const Purpose = { question: 0, answer: 1, confirmation: 2, report: 3 } as const;

const FIELDS = {
  purpose: "u8",
  extendedPanId: "u64le",
  epoch: "u16le",
  otherEpoch: "u16le",
  uptimeInSeconds: "u32le",
} as const;

/** Which network a node is of, and which start of its coordinator. */
export type Identity = Fields<typeof FIELDS>;
export const IDENTITY = layout(FIELDS);

/** Between a coordinator and a node in its range. */
export const TO_NEIGHBOUR = { scope: "neighbour", isUrgent: true, expectsReply: false } as const;
/** Between a member and its coordinator. */
export const THROUGH_TREE = { scope: "tree", isKept: false, expectsReply: false } as const;

export function reportOf(extendedPanId: bigint): Uint8Array {
  return IDENTITY.encode({
    purpose: Purpose.report,
    extendedPanId,
    epoch: 0,
    otherEpoch: 0,
    uptimeInSeconds: 0,
  });
}
