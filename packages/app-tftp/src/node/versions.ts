import { toHex } from "@rum-mesh/bytes";
import { storedRecords } from "@rum-mesh/core";
import type { Board } from "@rum-mesh/hal";

type Parts = Pick<Board, "storage" | "flash">;

/** Format 1: the versions of the image that ran at the last update and of that update, by their digests in hex. */
const recordsOf = ({ storage }: Parts) => storedRecords<Record<string, number>>(storage, "image-versions", 1);
const runningOf = ({ flash }: Parts) => toHex(flash?.running ?? new Uint8Array(0));

/** The version that the running image was signed with, if it came as an update. @hidden */
export function imageVersionOf(board: Parts): number | undefined {
  return recordsOf(board).get()?.[runningOf(board)];
}

export function noteVersion(board: Parts, digest: Uint8Array, version: number): void {
  const own = imageVersionOf(board);
  recordsOf(board).set({ ...(own !== undefined && { [runningOf(board)]: own }), [toHex(digest)]: version });
}
