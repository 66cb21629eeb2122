// Whether a node's network has a key, and how its folder remembers that.
import { UsageError } from "@rum-mesh/command-line";
import { storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import { forgetNetwork, storedKeyState } from "@rum-mesh/mac";

const RECORD = "host/security";

/** Format 1. The folder of an earlier release has none. */
type Mark = "new" | "open" | "keyed";

/** The setting with which a folder is made, so that it is never taken for an earlier release's open one. */
export const NEW_FOLDER = [`${RECORD}/`, JSON.stringify({ version: 1, value: "new" })] as const;

/** What a node was told about its key. @hidden */
export interface Security {
  readonly key: Uint8Array | undefined;
  /** True for `--open`. False for `--no-open`, and for a pairing code. */
  readonly open: boolean | undefined;
  /** Its radio reaches beyond this computer. */
  readonly reachesOut: boolean;
}

/** Whether a node keeps data even if it was not told where. @hidden */
export function needsFolder({ open, reachesOut }: Security): boolean {
  return reachesOut || open === false;
}

/**
 * Gives the MAC's option `key`, and has the folder remember the choice.
 *
 * @throws UsageError, having changed nothing, if a keyed folder would run without its key.
 */
export function chooseKey(
  { key, open, reachesOut }: Security,
  { path, storage, isCoordinator }: { path: string; storage: Storage; isCoordinator: boolean },
): Uint8Array | "auto" | undefined {
  const records = storedRecords<Mark>(storage, RECORD, 1);
  const state = storedKeyState(storage);
  if (state && open) {
    const mend = isCoordinator ? "give another --data for an open network" : "run rum forget first";
    throw new UsageError(`${path} is the folder of a keyed node: leave out --open, or ${mend}`);
  }
  if (state === "key-missing" && !key)
    throw new UsageError(
      `${path} belongs to a network with a key, which an earlier release did not store: give --key-file once more`,
    );
  // An open member of an earlier release may have stored nothing at all.
  const mark = records.get() ?? (isCoordinator && storage.keys("mac/").length === 0 ? "new" : "open");
  const isKeyed = (key ?? state) !== undefined || !(open ?? (mark === "new" ? !reachesOut : mark === "open"));
  records.set(isKeyed ? "keyed" : "open");
  return isKeyed ? (key ?? "auto") : undefined;
}

/** Leaves a member's storage with no network. One that had a key waits to be paired, on any radio. @hidden */
export function forgetMember(storage: Storage): void {
  const records = storedRecords<Mark>(storage, RECORD, 1);
  // The mark first: cut short, this must not leave what looks like an open node of an earlier release.
  records.set(storedKeyState(storage) || records.get() === "keyed" ? "keyed" : "new");
  forgetNetwork(storage);
}
