import { type Fields, layout } from "@rum-mesh/bytes";

/** A question or an answer is a coordinator's word about itself. A report is a member's about a neighbour of another network. */
export const Purpose = { question: 0, answer: 1, report: 2 } as const;

const FIELDS = { purpose: "u8", extendedPanId: "u64le", epoch: "u16le", uptimeInSeconds: "u32le" } as const;

/** Which network a node is of, and which start of its coordinator. */
export type Identity = Fields<typeof FIELDS>;
export const IDENTITY = layout(FIELDS);

/** Between a coordinator and a node in its range. */
export const TO_NEIGHBOUR = { scope: "neighbour", isUrgent: true, expectsReply: false } as const;
/** Between a member and its coordinator. One that was held could be about a former start of that same coordinator. */
export const THROUGH_TREE = { scope: "tree", isKept: false, expectsReply: false } as const;

export function reportOf(extendedPanId: bigint): Uint8Array {
  return IDENTITY.encode({ purpose: Purpose.report, extendedPanId, epoch: 0, uptimeInSeconds: 0 });
}
